#include "cli/tool_test.hpp"

namespace hashdex::test {
namespace {

using Keys = ToolTest;

TEST_F(Keys, AreTakenLiterallyByPutGetAndDelete) {
  errors_of(
      "set -e; hashdex put i '[a,b]' -5; hashdex put i '' ++; hashdex put i load ''; "
      "hashdex put i -- -ung --; hashdex put i - ' x '");
  EXPECT_EQ(contents("i"),
            (Model{{"[a,b]", "-5"}, {"", "++"}, {"load", ""}, {"-ung", "--"}, {"-", " x "}}));
  EXPECT_EQ(output_of("hashdex get i '[a,b]' '' -- -ung"), "-5\n++\n--\n");
  errors_of("hashdex delete i '[a,b]' '' load -- -ung");
  EXPECT_EQ(contents("i"), (Model{{"-", " x "}}));
}

TEST_F(Keys, AnAbsentOneGivesStatusOne) {
  make_index("i", {{"a", "1"}, {"b", "2"}});
  const Outcome outcome = run("hashdex get i nope");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_EQ(outcome.output, "");
  EXPECT_TRUE(mentions(errors_of("hashdex delete i a nope", 1), {"\"nope\""}));
  EXPECT_EQ(contents("i"), (Model{{"b", "2"}}));
}

TEST_F(Keys, FromAFileKeepTheOutputAlignedWithIt) {
  make_index("i", {{"a", "1"}, {"é", "two\r\nlines"}});
  write("keys", "\uFEFFa\r\nnope\r\n\r\né\r\na");
  const Outcome outcome = run("hashdex get i --keys keys");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_EQ(outcome.output, "1\n\n\ntwo\\r\\nlines\n1\n");
  EXPECT_TRUE(mentions(outcome.errors, {"1 value", "not found: \"nope\""}));
  EXPECT_EQ(output_of("hashdex get i é"), "two\r\nlines\n");
  EXPECT_EQ(output_of("hashdex get i --keys /dev/null"), "");
}

TEST_F(Keys, ComeByTheThousand) {
  errors_of("seq 3000 | sed 's/.*/&,v&/' | hashdex load i - --no-header");
  EXPECT_EQ(errors_of("(seq 1 2 3000; echo 1) | hashdex delete i --keys -"),
            "deleted 1,500 keys, leaving 1,500\n");
  const Outcome outcome = run("seq 3000 | hashdex get i --keys -");
  EXPECT_EQ(outcome.output, output_of("seq 2 2 3000 | sed 's/^/\\nv/'"));
  EXPECT_TRUE(mentions(outcome.errors, {"1,500 of 3,000 keys"}));
}

TEST_F(Keys, AListOfSeveralCommitsIsDeletedWholeOrNotAtAll) {
  errors_of("seq -f %01000g 3000 > keys; (cat keys; echo kept) | hashdex load i - --format lines");
  errors_of("(cat keys; printf %070000d 0) | hashdex delete i --keys -", 2);
  EXPECT_EQ(contents("i").size(), 3001U);
  errors_of("hashdex delete i --keys keys");
  EXPECT_EQ(contents("i"), (Model{{"kept", ""}}));
}

TEST_F(Keys, MayBeBinaryWithHex) {
  errors_of("hashdex put i --hex 00FF0a 0d00 && hashdex put i --hex 01 ''");
  EXPECT_EQ(contents("i").at(std::string("\0\xFF\n", 3)), std::string("\r\0", 2));
  EXPECT_EQ(output_of("hashdex get i --hex 00ff0a 01"), "0d00\n\n");
  errors_of("echo 00ff0a | hashdex delete i --hex --keys -");
  EXPECT_EQ(contents("i"), (Model{{"\x01", ""}}));
  EXPECT_TRUE(mentions(errors_of("hashdex put i --hex 0 00", 2), {"pairs"}));
}

TEST_F(Keys, ABadListDeletesNothing) {
  make_index("i", {{"a", "1"}});
  write("hex", "61\nxy\n");
  write("long", "a\n" + std::string(max_key_bytes + 1, 'k'));
  EXPECT_TRUE(mentions(errors_of("hashdex delete i --hex --keys hex", 2), {"hex: line 2:"}));
  EXPECT_TRUE(mentions(errors_of("hashdex delete i --keys long", 2), {"line 2:", "65,535"}));
  EXPECT_EQ(contents("i"), (Model{{"a", "1"}}));
}

TEST_F(Keys, PutTakesAValueByteForByteFromAFileOrAPipe) {
  const std::string bytes = std::string(100'000, '\0') + "\xFF\r\n";
  write("value", bytes);
  errors_of("hashdex put i file --value-file value && hashdex put i empty --value-file /dev/null");
  errors_of("cat value | hashdex put i 70 --hex --value-file -");
  EXPECT_TRUE(contents("i") == (Model{{"file", bytes}, {"empty", ""}, {"p", bytes}}));

  EXPECT_TRUE(mentions(errors_of("hashdex put new a", 2), {"VALUE is missing", "--value-file"}));
  EXPECT_TRUE(mentions(errors_of("hashdex put new a b --value-file value", 2), {"not both"}));
  EXPECT_TRUE(mentions(errors_of("hashdex put new a --value-file absent", 2), {"cannot open"}));
  EXPECT_FALSE(exists("new"));
}

TEST_F(Keys, ExpireAfterTheirTimeToLiveUnlessPutAgain) {
  const Deadline earliest = deadline_in(std::chrono::seconds(1000));
  errors_of(
      "set -e; hashdex put i a 1 --ttl 1000; hashdex increment i a; hashdex put i gone 1 --ttl 0; "
      "hashdex put i b 1 --ttl 0.5; hashdex put i b 2");
  EXPECT_EQ(contents("i"), (Model{{"a", "2"}, {"b", "2"}}));
  errors_of("hashdex get i gone", 1);
  const Index index = Index::open(scratch / "i", {.access = Access::read_only});
  EXPECT_GE(index.deadline("a"), earliest);
  EXPECT_LE(index.deadline("a"), deadline_in(std::chrono::seconds(1000)));
  EXPECT_EQ(index.deadline("b"), never);
}

TEST_F(Keys, IncrementPrintsTheSum) {
  EXPECT_EQ(
      output_of("set -e; for amount in '' 10 -15 +3 0; do hashdex increment i a $amount; done; "
                "hashdex increment i --hex 62 -9223372036854775808"),
      "1\n11\n-4\n-1\n-1\n-9223372036854775808\n");
  EXPECT_EQ(contents("i"), (Model{{"a", "-1"}, {"b", "-9223372036854775808"}}));
}

TEST_F(Keys, ARefusedIncrementChangesNothing) {
  const Model model = {{"word", "ten"}, {"most", "9223372036854775807"}};
  make_index("i", model);
  EXPECT_TRUE(mentions(errors_of("hashdex increment i word", 2), {"not a decimal integer"}));
  EXPECT_TRUE(mentions(errors_of("hashdex increment i most", 2), {"would not fit"}));
  EXPECT_EQ(contents("i"), model);
}

TEST_F(Keys, CommandsThatRaceLoseNoIncrement) {
  EXPECT_EQ(output_of("seq 24 | xargs -P 4 -I _ hashdex increment i a --wait 60 | sort -n"),
            output_of("seq 24"));
}

}  // namespace
}  // namespace hashdex::test
