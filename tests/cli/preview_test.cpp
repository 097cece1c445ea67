#include "cli/tool_test.hpp"

namespace hashdex::test {
namespace {

using Preview = ToolTest;

TEST_F(Preview, ALoadShowsItsFirstTwoRecordsAndItsLastOnATerminalButNotInALog) {
  write("in", "code,word\na,first\nb,\x1B[2Jsecond\nc,third\nd,fourth\n");
  const std::string shown = run_on_terminal("hashdex load i in").output;
  EXPECT_TRUE(mentions(
      shown, {R"("a" -> "first")", R"("b" -> "\x1b[2Jsecond")", "  ...", R"("d" -> "fourth")"}));
  EXPECT_FALSE(mentions(shown, {"third"}));
  const std::string log = output_of("hashdex load j in 2>&1");
  for (const char* value : {"first", "second", "fourth"}) EXPECT_FALSE(mentions(log, {value}));
}

TEST_F(Preview, TwoCloseReadingsShowARecordEachOnATerminalButNotInALog) {
  write("in", "ant,red;wood\nbee,gold;hive\n");
  const std::string log = errors_of("hashdex load i in", 2);
  EXPECT_TRUE(mentions(
      log, {"with --delimiter comma: 2 columns", "with --delimiter semicolon: 2 columns"}));
  EXPECT_FALSE(mentions(log, {"try adding"}));
  EXPECT_FALSE(mentions(log, {"hive"}));
  EXPECT_TRUE(
      mentions(run_on_terminal("hashdex load i in").output, {R"(-> "hive")", R"(-> "gold;hive")"}));
}

TEST_F(Preview, PrintsTheReadingAndRecordsAndWritesNothing) {
  errors_of("(echo id,n; seq -f k%g,7 30; echo ,8) > in");
  for (const std::string operands : {"i in", "in"}) {
    const std::string shown = output_of("hashdex load --preview --rejects bad " + operands);
    EXPECT_TRUE(mentions(shown, {"separator: comma", R"("k10" -> "7")", R"("k30" -> "7")",
                                 "30 records and 1 rejected"}));
    EXPECT_FALSE(mentions(shown, {"k11"}));
  }
  EXPECT_TRUE(
      mentions(errors_of("hashdex load --preview in", 2), {"line 32:", "try adding: --rejects"}));
  EXPECT_EQ(output_of("ls"), "in\n");
}

TEST_F(Preview, GivesAProgramAnObjectForEachFile) {
  write("one", "land,town,zip\nDE,Ulm,89073\n");
  write("two", "land,town,zip\nAT,\xFF,4020\n");
  EXPECT_EQ(
      output_of("hashdex load i one two --preview --json --key land --key zip --encoding binary | "
                "jq -c 'del(.notes)'"),
      R"({"file":"one","key_columns":["land","zip"],"value_columns":["town"],)"
      R"("records":[{"number":1,"key":"DE,89073","value":"Ulm"}],"rows":1,"rejected":0,"complete":true})"
      "\n"
      R"({"file":"two","key_columns":["land","zip"],"value_columns":["town"],)"
      R"("records":[{"number":1,"key":"AT,4020","value_hex":"ff"}],"rows":1,"rejected":0,"complete":true})"
      "\n");
}

TEST_F(Preview, StopsInAnEndlessInput) {
  EXPECT_EQ(output_of("hashdex load --preview --json <(yes a,1) | jq -c '[.rows, .complete]'"),
            "[1000000,false]\n");
}

TEST_F(Preview, TheNotesOfAWideTableAreShort) {
  errors_of("(seq -s, -f name%g 500; seq -s, 500) > in");
  const std::string notes = errors_of("hashdex load i in");
  EXPECT_TRUE(mentions(notes, {"and 492 more"}));
  EXPECT_LT(notes.size(), 500U);
}

}  // namespace
}  // namespace hashdex::test
