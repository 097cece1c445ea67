// The files that a user names for the tool to write: what they may replace, and who may read them.

#include <sys/xattr.h>
#include <unistd.h>

#include "cli/tool_test.hpp"

namespace hashdex::test {
namespace {

class OutputFiles : public ToolTest {
 protected:
  OutputFiles() {
    make_index("i", {{"secret", "1"}});
    write("b.csv", "word,n\nUhu,2\nbad\nKuh,3\n");
  }

  std::string text_of(const std::string& name) { return read_file(scratch / name); }

  /// The names and checksums of all files, but for those that run the scripts.
  /// Any writer that opens `i` counts its turn in the manifest, so there only the size is compared.
  std::string all_files() {
    return output_of(
        "find * -type f ! -path i/records -exec cksum {} + | sort; wc -c i/records; hashdex dump "
        "i");
  }
};

TEST_F(OutputFiles, RejectsThatLookLikeAnInputAreRefused) {
  for (const auto& [extension, texts] : std::map<std::string, std::pair<const char*, const char*>>{
           {"csv", {"word,n\nEi,1\n", "word,n\nUhu,2\n"}},
           {"CSV", {"\uFEFFWord;N\r\nEi;1\r\nbad\r\nKuh;3\r\n", "word,n\nUhu,2\n"}},
           {"tsv", {"1\t10\n2\t20\n", "3\t30\n4\t40\n"}},
           {"txt", {"Ei\nKuh\n", "Uhu\nHaus\n"}},
           {"jsonl", {R"({"key":"Ei","n":1})", R"({"key":"Uhu","n":2})"}}}) {
    write("1." + extension, texts.first);
    write("2." + extension, texts.second);
    const std::string before = all_files();
    for (const std::string command :
         {"hashdex load new --rejects [12].", "hashdex join i --rejects [12]."}) {
      EXPECT_TRUE(mentions(errors_of(command + extension, 2),
                           {"1." + extension + ": ", "looks like the input 2." + extension}));
    }
    EXPECT_EQ(all_files(), before);
  }
}

TEST_F(OutputFiles, WhatMayNotBeEarlierRejectsIsKeptUnderAnotherName) {
  write("a.csv", "x,y,z\n1,2,3\n");
  EXPECT_TRUE(mentions(errors_of("hashdex load i --rejects a.csv b.csv"), {"a.csv.~1~"}));
  EXPECT_EQ(text_of("a.csv"), "bad\n");
  errors_of("echo mended,4 >> a.csv; echo Ei,1 | hashdex load i - --no-header --rejects a.csv");
  EXPECT_EQ(text_of("a.csv"), "");
  EXPECT_EQ(text_of("a.csv.~1~"), "x,y,z\n1,2,3\n");
  EXPECT_EQ(text_of("a.csv.~2~"), "bad\nmended,4\n");
}

TEST_F(OutputFiles, AScriptReusesOneFileOfRejects) {
  write("short.csv", "a,b,c\n1,2,3\n4,5\n6,7,8\n9,10,11\n");
  EXPECT_EQ(output_of("set -e; for f in b b short b; do hashdex load i $f.csv --rejects r.csv; "
                      "cat r.csv; done"),
            "bad\nbad\n4,5\nbad\n");
  // Without extended attributes the tool cannot know its own file.
  if (::setxattr((scratch / "b.csv").c_str(), "user.test", "", 0, 0) == 0) {
    EXPECT_FALSE(exists("r.csv.~1~"));
  }
  write("old.csv", "bad\n,empty key\n");
  EXPECT_EQ(output_of("hashdex load i b.csv --rejects old.csv && cat old.csv"), "bad\n");
}

TEST_F(OutputFiles, NoneReplacesAFileOfAnotherKindOrLiesInAnIndex) {
  errors_of(
      "set -e; hashdex put p k v; hashdex freeze p p.hdf; hashdex freeze p d --shards 2; "
      "gzip < b.csv > a.gz; cp p/records loose; ln -s p/absent link; cp /bin/true program; "
      "cp -r p damaged; echo junk > damaged/records; hashdex inspect p --html page");
  write("index.html", "<!doctype html>\n<title>Mine</title>\n");
  const std::string before = all_files();
  for (const std::string path : {"p.hdf", "p/records", "p/new", "link", "damaged/new", "d/manifest",
                                 "d/shard-00000.hdf", "a.gz", "loose", "program", "index.html"}) {
    for (const std::string command :
         {"hashdex inspect i --html ", "hashdex load i b.csv --rejects ",
          "hashdex join i b.csv --rejects "}) {
      EXPECT_TRUE(mentions(errors_of(command + path, 2), {path + ": "}));
    }
    if (path != "p.hdf") errors_of("hashdex freeze i --replace " + path, 2);
  }
  errors_of("hashdex inspect i --html b.csv", 2);
  errors_of("hashdex load i b.csv --rejects page", 2);
  errors_of("hashdex load new b.csv --rejects new/table", 2);
  EXPECT_EQ(all_files(), before);
}

TEST_F(OutputFiles, APageReplacesAnEarlierPageOrAnEmptyFile) {
  errors_of("set -e; touch page; hashdex inspect i --html page --key secret; cp page first");
  errors_of("hashdex delete i secret && hashdex inspect i --html page");
  EXPECT_TRUE(mentions(text_of("first"), {"secret"}));
  EXPECT_FALSE(mentions(text_of("page"), {"secret"}));
  EXPECT_EQ(output_of("grep -c '<title>i - hashdex' page; ls page*"), "1\npage\n");
}

TEST_F(OutputFiles, AnOpenDescriptorIsWrittenToAsItIs) {
  write("log", "earlier\n");
  errors_of("hashdex load i b.csv --rejects /dev/stdout >> log");
  errors_of("hashdex load i b.csv --rejects /dev/fd/7 7>> log");
  EXPECT_EQ(text_of("log"), "earlier\nbad\nbad\n");
  EXPECT_EQ(output_of("hashdex load i b.csv --rejects >(cat) | cat"), "bad\n");
}

TEST_F(OutputFiles, AdmitNoReaderWhomTheirSourcesShutOut) {
  errors_of("chmod -R a+rX i; hashdex freeze i f; cp b.csv open.csv; chmod 644 open.csv");
  for (const auto& [script, mode] : Model{
           {"chmod 755 i; hashdex inspect i --html out", "644"},
           {"chmod 700 i; hashdex inspect i --html out", "600"},
           {"chmod 750 i; hashdex inspect i --html out", "640"},
           {"chmod 600 f; hashdex inspect f --html out", "600"},
           {"chmod 600 f; touch out; hashdex inspect f --html out", "600"},
           {"chmod 644 f; touch out; chmod 600 out; hashdex inspect f --html out", "600"},
           {"hashdex load i open.csv --rejects out", "644"},
           {"umask 077; hashdex load i open.csv --rejects out", "600"},
           {"echo x > out; chmod 600 out; hashdex load i open.csv --rejects out", "600"},
           {"chmod 600 b.csv; hashdex load i open.csv b.csv --rejects out", "600"},
           {"chmod 640 b.csv; hashdex join i - --rejects out < b.csv > /dev/null", "640"},
       }) {
    EXPECT_EQ(output_of("set -e; umask 022; rm -f out; " + script + "; stat -c %a out"),
              mode + '\n')
        << script;
  }
  if (::geteuid() != 0) return;
  EXPECT_EQ(output_of("umask 022; rm out; chmod 640 b.csv; chgrp 1001 b.csv; "
                      "hashdex load i b.csv --rejects out; stat -c %a out"),
            "600\n");
}

}  // namespace
}  // namespace hashdex::test
