#include "cli/tool_test.hpp"

namespace hashdex::test {
namespace {

using Usage = ToolTest;

TEST_F(Usage, EveryCommandHasHelpWithExamplesThatFitsThePage) {
  EXPECT_TRUE(output_of("hashdex --version").starts_with("hashdex 1."));
  const std::string names = R"($(hashdex --help | sed -n 's/^  \([a-z]*\)   *[A-Z].*/\1/p'))";
  EXPECT_TRUE(mentions(output_of("echo " + names), {"load", "get", "compact"}));
  EXPECT_EQ(output_of("for name in " + names +
                      "; do hashdex $name --help > help || echo $name; "
                      "grep -q \"^  .*hashdex $name \" help || echo $name; "
                      "grep -v '^  hashdex' help | grep '.\\{81\\}'; done; true"),
            "");
}

TEST_F(Usage, MistakesGiveStatusTwoNameTheCauseAndCreateNothing) {
  write("in.csv", "k,v\na,1\n");
  for (const auto& [words, cause] : Model{
           {"", "Usage:"},
           {"lode i", "not a command"},
           {"load i", "FILE is missing"},
           {"load i in.csv --heder", "unknown flag \"--heder\""},
           {"load i in.csv --key", "COLUMN"},
           {"load i in.csv --value 1 --value 2", "more than once"},
           {"load i in.csv --format xml",
            "csv, tsv, jsonl, lines, cdb, lmdb, json, env or properties"},
           {"load i in.csv --skip -1", "whole number"},
           {"load i in.csv --delimiter '\"'", "without a quote"},
           {"load i in.csv --header --no-header", "not both"},
           {"load i in.csv --comment % --no-comments", "not both"},
           {"dump i --format json", "lmdb or spreadsheet"},
           {"load i in.csv --encoding klingon", "unknown"},
           {"put i a b c", "one word too many"},
           {"put i a b --wait soon", "--wait takes a number"},
           {"put i $(printf %065536d 0) b", "65"},
           {"put i a b --ttl -1", "--ttl takes a number of 0 or more"},
           {"put i a b --ttl nan", "--ttl takes a number"},
           {"put i a b --ttl 1h", "--ttl takes a number"},
           {"put i a b --ttl 1e11", "at most 1,000 years"},
           {"increment i a 1.5", "AMOUNT must be"},
           {"increment i a +-1", "AMOUNT must be"},
           {"increment i a ''", "AMOUNT must be"},
           {"increment i a 9223372036854775808", "64 bits"},
           {"increment i $(printf %065536d 0)", "65,535"},
           {"compact i --compress --no-compress", "not both"},
           {"get i", "KEY is missing"},
           {"get i a --keys -", "not both"},
           {"create i --capacity 5 --groups 5", "not both"},
           {"create i --probe-limit 4294967296", "from 0 to 4294967295"},
           {"create i --group-size 99", "6"},
           {"create i --hash md5", "xxh3"},
       }) {
    EXPECT_TRUE(mentions(errors_of("hashdex " + words, 2), {cause}));
    EXPECT_FALSE(exists("i")) << words;
  }
}

TEST_F(Usage, OnlyCreateLoadPutAndIncrementMakeAnIndex) {
  for (const std::string words : {"get i a", "delete i a", "dump i", "rehash i", "compact i",
                                  "check i", "check i --repair", "backup i j", "freeze i j"}) {
    EXPECT_TRUE(mentions(errors_of("hashdex " + words, 2), {"no index"}));
    EXPECT_EQ(output_of("ls"), "") << words;
  }
}

TEST_F(Usage, SwappedOperandsDrawAHintAndLeaveTheFileAlone) {
  make_index("i", {});
  write("in.csv", "k,v\na,1\n");
  errors_of("hashdex freeze i frozen");
  for (const auto& [words, hint] : Model{{"load in.csv i", "load i in.csv"},
                                         {"load in.csv new", "load new in.csv"},
                                         {"load - i", "load i -"},
                                         {"join in.csv i", "join i in.csv"},
                                         {"join in.csv frozen", "join frozen in.csv"}}) {
    EXPECT_TRUE(mentions(errors_of("hashdex " + words, 2), {"swapped", "hashdex " + hint}));
  }
  EXPECT_FALSE(mentions(errors_of("hashdex join frozen absent.csv", 2), {"swapped"}));
  EXPECT_EQ(read_file(scratch / "in.csv"), "k,v\na,1\n");
}

TEST_F(Usage, MessagesDoNotLandInTheIndexWhenStandardErrorIsClosed) {
  write("in.csv", "k,v\na,1\n");
  errors_of("hashdex load i in.csv <&- >&- 2>&- && hashdex check i");
  EXPECT_EQ(contents("i"), (Model{{"a", "1"}}));
}

}  // namespace
}  // namespace hashdex::test
