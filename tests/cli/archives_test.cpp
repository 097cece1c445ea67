// Every layer of a compressed file or an archive is read to its end before the commit.

#include "cli/tool_test.hpp"

namespace hashdex::test {
namespace {

class Archives : public ToolTest {
 protected:
  Archives() {
    write("a.csv", "key,value\nEi,egg\n");
    write("b.csv", "key,value\nUhu,owl\n");
  }

  void expect_a_from(const std::string& script) {
    errors_of("(" + script + ") > packed && hashdex load i packed --replace");
    EXPECT_EQ(contents("i"), (Model{{"Ei", "egg"}})) << script;
  }

  std::string refusal_of(const std::string& script) {
    return errors_of("(" + script + ") > packed; cat packed | hashdex load refused -", 2);
  }
};

TEST_F(Archives, TheChecksumRoundATarIsVerified) {
  // The padding of large blocks puts the checksum far beyond the tar's end mark.
  for (const std::string compress : {"gzip", "xz -0", "bzip2 -1", "zstd"}) {
    expect_a_from("tar -c -b 1024 a.csv | " + compress);
    std::string bytes = read_file(scratch / "packed");
    bytes[bytes.size() - (compress == "gzip" ? 6 : 2)] ^= 1;
    write("flipped", bytes);
    EXPECT_TRUE(mentions(refusal_of("cat flipped"), {"damaged"})) << compress;
  }
  EXPECT_FALSE(exists("refused"));
}

TEST_F(Archives, WhatFollowsAnArchiveIsNotDropped) {
  for (const std::string pack :
       {"tar -c", "tar -cz", "tar -cJ", "tar -cj", "tar -c --zstd", "zip -q -", "zip -q -fz -"}) {
    EXPECT_TRUE(mentions(refusal_of("for f in a b; do " + pack + " $f.csv | cat; done"),
                         {"more data follows"}))
        << pack;
    refusal_of(pack + " a.csv | cat; cat b.csv");
  }
  refusal_of("xz < /dev/null; cat b.csv");
  EXPECT_TRUE(mentions(refusal_of("zip -q - a.csv | head -c -5"), {"cut short"}));
  EXPECT_TRUE(mentions(errors_of("(tar -c a.csv; tar -c b.csv) > two; hashdex put i k v; "
                                 "hashdex delete i --keys two",
                                 2),
                       {"more data follows"}));
  EXPECT_FALSE(exists("refused"));
}

TEST_F(Archives, AZipMayHaveACommentOrTheRecordsOfZip64) {
  expect_a_from("echo 'a comment' | zip -qz c.zip a.csv; cat c.zip");
  expect_a_from("zip -q -fz large.zip a.csv; cat large.zip");
}

TEST_F(Archives, AnyNumberOfZerosMayFollow) {
  for (const std::string pack :
       {"gzip -c", "xz -0c", "bzip2 -c", "zstd -c", "tar -c", "zip -q -"}) {
    for (const char* count : {"1", "200002"}) {
      expect_a_from(pack + " a.csv | cat; head -c " + count + " /dev/zero");
    }
    refusal_of(pack + " a.csv | cat; head -c 200000 /dev/zero; echo more");
  }
}

TEST_F(Archives, ZstandardMayHaveALongWindowAndSkippableFrames) {
  expect_a_from("cat a.csv | zstd --long=28");
  expect_a_from("cat a.csv | zstd --long=31 --single-thread -1");
  expect_a_from(R"(printf '\x5A\x2A\x4D\x18\x02\0\0\0hi'; zstd < a.csv)");
  EXPECT_TRUE(mentions(refusal_of("zstd < a.csv | head -c -2"), {"cut short"}));
}

}  // namespace
}  // namespace hashdex::test
