#include "cli/tool_test.hpp"

namespace hashdex::test {
namespace {

class Join : public ToolTest {
 protected:
  Join() {
    make_index("i", {{"Ei", "egg"}, {"Tür", "door, \"gate\""}, {"Uhu", ""}, {"a,b", "pair"}});
  }

  std::string joined(std::string_view table, const std::string& flags = "") {
    write("in", table);
    return output_of("hashdex join i - < in " + flags);
  }
};

TEST_F(Join, AddsAColumnThatIsEmptyWhereTheKeyIsAbsent) {
  write("in", "n,\"de\"\r\n1, Ei\r\n\"2\n\",Tür\r\n3,Haus\r\n4,\r\n5,Uhu");
  const Outcome outcome = run("hashdex join i in --key de --as en");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.output,
            "n,\"de\",en\n1, Ei,egg\n\"2\n\",Tür,\"door, \"\"gate\"\"\"\n3,Haus,\n4,,\n5,Uhu,\n");
  EXPECT_TRUE(mentions(outcome.errors, {"5 rows read = 3 matched + 2 unmatched + 0 rejected"}));
}

TEST_F(Join, KeepsOnlyTheRowsThatMatchOrOnlyTheOthers) {
  const char* table = "word\nEi\nHaus\nUhu\n";
  EXPECT_EQ(joined(table, "--only matched"), "word,value\nEi,egg\nUhu,\n");
  EXPECT_EQ(joined(table, "--only unmatched"), "word,value\nHaus,\n");
}

TEST_F(Join, ReadsAsLoadDoes) {
  EXPECT_EQ(joined("# words\n#de\tn\nEi\t1\n\nTür\t2\n"),
            "#de\tn\tvalue\nEi\t1\tegg\nTür\t2\t\"door, \"\"gate\"\"\"\n");
  EXPECT_EQ(joined("Ei = 1,5\nHaus = 2\n"), "Ei,\"1,5\",egg\nHaus,2,\n");
  EXPECT_EQ(joined("de;n\nT\xFCr;1\n", "--only matched"),
            "de;n;value\nTür;1;\"door, \"\"gate\"\"\"\n");
  EXPECT_EQ(joined("de,n\nEi\nEi,1,2\n", "--ragged"), "de,n,value\nEi,,egg\nEi,\"1,2\",egg\n");
  EXPECT_EQ(joined("de,n\nEi,1,\n"), "de,n,value\nEi,1,egg\n");
  EXPECT_EQ(joined("x,y\nb,a\n", "--key y --key x"), "x,y,value\nb,a,pair\n");
  EXPECT_EQ(joined("a,b\n" + std::string(70'000, 'x') + '\n', "--format lines --only matched"),
            "\"a,b\",pair\n");
  EXPECT_EQ(joined(R"([{"n": 1e999, "de": "Ei"}, {"n": [ ]}])", "--key de --as en"),
            "{\"n\":1e999,\"de\":\"Ei\",\"en\":\"egg\"}\n{\"n\":[],\"en\":null}\n");
}

TEST_F(Join, StreamsManyRowsInOrderFromAFrozenFileToo) {
  errors_of("seq 1 2 5000 | sed 's/.*/&,v&/' | hashdex load odd - && hashdex freeze odd frozen");
  errors_of("seq 5000 | awk '{ print $1 \",\" ($1 % 2 ? \"v\" $1 : \"\") }' > expected");
  errors_of("seq 5000 | hashdex join odd - | cmp - expected");
  errors_of("seq 5000 | gzip | hashdex join frozen - | cmp - expected");
  EXPECT_EQ(output_of("hashdex join odd - < <(seq 1000000) | head -1"), "1,v1\n");
}

TEST_F(Join, StopsAtABadRowWithAdviceOrSetsItAside) {
  write("in", "de,n\nEi,1\nUhu\nEi,3\n");
  const Outcome outcome = run("hashdex join i in");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_EQ(outcome.output, "de,n,value\nEi,1,egg\n");
  EXPECT_TRUE(mentions(outcome.errors, {"line 3:", "try adding: --ragged"}));
  EXPECT_EQ(output_of("hashdex join i in --rejects bad && cat bad"),
            "de,n,value\nEi,1,egg\nEi,3,egg\nUhu\n");
  EXPECT_TRUE(mentions(errors_of("hashdex dump i | hashdex join i -", 2),
                       {"already", "try adding: --as value_2"}));
}

}  // namespace
}  // namespace hashdex::test
