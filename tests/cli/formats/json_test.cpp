#include "cli/formats/matchers.hpp"

namespace hashdex::formats {
namespace {

TEST(Json, ObjectsAndArraysOfAnyLayoutGiveTheirRecords) {
  for (const char* text : {
           R"({"Ei": "egg", "Tür": "a, \"door\"}"})",
           "\uFEFF{\r\n  \"Ei\" :\r\n \"egg\",\r\n  \"T\\u00fcr\": \"a, \\\"door\\\"}\"\r\n}\r\n",
           R"([{"de":"Ei","en":"egg"},{"en":"a, \"door\"}","de":"Tür"}])",
           "[\n{\"de\":\"Ei\",\"en\":\"egg\"}\n]\n[{\"de\":\"Tür\",\"en\":\"a, \\\"door\\\"}\"}]",
           "{\"words\": [\n{\"de\":\"Ei\",\"en\":\"egg\"},\n{\"de\":\"Tür\",\"en\":\"a, "
           "\\\"door\\\"}\"}]}",
           "{\n\"de\":\"Ei\",\n\"en\":\"egg\"\n}\n{\n\"de\":\"Tür\",\n\"en\":\"a, "
           "\\\"door\\\"}\"\n}\n",
           R"([["Ei", "egg"], ["Tür", "a, \"door\"}"]])",
           "```json\n{\"Ei\": \"egg\", \"Tür\": \"a, \\\"door\\\"}\"}\n```\n",
           "# words\n{\"de\":\"Ei\",\"en\":\"egg\"}\n{\"de\":\"Tür\",\"en\":\"a, "
           "\\\"door\\\"}\"}\n",
       }) {
    EXPECT_EQ(records_of(text), (Records{{"Ei", "egg"}, {"Tür", "a, \"door\"}"}})) << text;
  }
  EXPECT_EQ(records_of(R"(["a", 7])"), (Records{{"a", ""}, {"7", ""}}));
  EXPECT_EQ(records_of("[ ]\n"), Records{});
  EXPECT_EQ(records_of("{}"), Records{});
}

TEST(Json, NumbersStayAsTypedAndNestedValuesLoseOnlyTheirSpacing) {
  const std::string huge = "-1" + times(400, "0") + ".50E+0999";
  EXPECT_EQ(records_of(R"({"a":1e999,"b":)" + huge + ",\"c\": [1e999,\n {\"x y\": null}]}"),
            (Records{{"a", "1e999"}, {"b", huge}, {"c", R"([1e999,{"x y":null}])"}}));
  EXPECT_EQ(records_of(R"({"key":1e999,"value":"1e999"})"), (Records{{"1e999", "1e999"}}));
  for (const std::string number : {"0123", "1e", "1.e5", "--1", "1e999e1"}) {
    EXPECT_TRUE(mentions(refusal_of(R"({"a":)" + number + "}"), {"invalid"}));
  }
}

TEST(Json, ALoneObjectIsARowIfItsMembersAreColumns) {
  EXPECT_EQ(records_of(R"({"word":"Ei","meaning":"egg"})"), (Records{{"Ei", "egg"}}));
  EXPECT_EQ(records_of(R"({"p":"Ei","q":"egg"})", {.key_columns = {"q"}}),
            (Records{{"egg", "Ei"}}));
  EXPECT_EQ(records_of(R"({"p":"Ei","q":"egg"})", {.format = Format::jsonl}),
            (Records{{"Ei", "egg"}}));
  EXPECT_EQ(records_of(R"({"word":"Wort"})", {.format = Format::json}),
            (Records{{"word", "Wort"}}));
  EXPECT_EQ(records_of(R"({"Ei":[{"en":"egg"}],"Uhu":[]})"),
            (Records{{"Ei", R"([{"en":"egg"}])"}, {"Uhu", "[]"}}));
}

TEST(Json, AnArrayOfRowsMayStandBesideMembersThatDescribeIt) {
  const char* text =
      R"({"edition": {"no": 2}, "owls": [{"de":"Uhu","en":"eagle owl"}, {"de":"Kauz","en":"tawny owl"}], "n": 2})";
  const Heard heard = read_all(text);
  EXPECT_EQ(heard.records, (Records{{"Uhu", "eagle owl"}, {"Kauz", "tawny owl"}}));
  EXPECT_TRUE(mentions(heard.notes, {"member \"owls\"", R"(skipped "edition", "n")"}));
  EXPECT_EQ(records_of(text, {.key_columns = {"en"}}).at(1).second, "Kauz");
  EXPECT_EQ(records_of(text, {.format = Format::json}).size(), 3U);
}

TEST(Json, SoMayALongArrayOfKeysOrOfArrays) {
  EXPECT_EQ(records_of(R"({"about":"owls","words":[)" + times(99, R"("Uhu",)") + R"("Kauz"]})")
                .back()
                .first,
            "Kauz");
  EXPECT_EQ(records_of(R"({"columns":["de","n"],"data":[)" + times(99, R"(["Uhu",1],)") +
                       R"(["Kauz",2]]})")
                .back()
                .second,
            "2");
  EXPECT_EQ(records_of(R"({"Uhu":["owl","eagle owl"],"Ei":"egg"})").size(), 2U);
}

TEST(Json, AMemberThatTheFirstRowLacksCanBeNamed) {
  const char* text = R"([{"de":"Uhu"},{"de":"Kauz","en":"owl"}])";
  EXPECT_EQ(records_of(text, {.ragged = true, .value_columns = "en"}),
            (Records{{"Uhu", ""}, {"Kauz", "owl"}}));
  EXPECT_TRUE(mentions(refusal_of(text, {.value_columns = "fr"}), {"no column \"fr\""}));
}

TEST(Json, BrokenDocumentsAreRefusedWithTheirLine) {
  for (const auto& [text, cause] : Records{
           {"[\n{\"a\":1},\n{\"a\":2}\n", "line 3: the JSON is cut short"},
           {"[\n{\"a\":1},\n]", "line 3: the JSON is invalid"},
           {"[\n{\"a\":1}\n{\"a\":2}]", "line 2: the JSON is invalid"},
           {"[\n{\"a\":1}}", "line 2: the JSON is invalid"},
           {"[{\"a\":1}]\njunk", "line 2: the JSON is invalid"},
           {"{\n\"a\":1,\n\"b\" 2\n}", "line 3: the JSON is invalid"},
           {"{\n\"a\":\"b\n}", "line 2: the JSON is cut short"},
       }) {
    EXPECT_TRUE(mentions(refusal_of(text), {cause})) << text;
  }
  const Heard heard = read_setting_aside("[{\"k\":1,\"v\":2},\n{\"v\":3} ,{\"k\":4,\"v\":5}]");
  EXPECT_EQ(heard.records, (Records{{"1", "2"}, {"4", "5"}}));
  EXPECT_EQ(heard.rejects.bytes, "{\"v\":3}\n");
}

TEST(Json, TheRowLimitAppliesToEachItemAndNotToTheDocument) {
  const ReadOptions limit{.max_row_bytes = 1000};
  EXPECT_EQ(records_of("{" + times(30'000, R"("a":"b",)") + R"("c":1})", limit).size(), 30'001U);
  EXPECT_EQ(records_of("[" + times(30'000, R"({"a":"b"},)") + R"({"a":1}])", limit).size(),
            30'001U);
  EXPECT_TRUE(mentions(refusal_of(R"([{"a":1},{"a":")" + times(2000, "x") + "\"}]", limit),
                       {"--max-row-mib"}));
}

}  // namespace
}  // namespace hashdex::formats
