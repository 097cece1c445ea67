// `get --keys` and `join` on an input that pauses, as that of `tail -f` or of a coprocess does.

#include "cli/tool_test.hpp"

namespace hashdex::test {
namespace {

class Following : public ToolTest {
 protected:
  Following() { make_index("i", {{"Ei", "egg"}, {"Tür", "door"}}); }

  /// Runs `talk` beside the command. There, `send TEXT` writes to it, `hear N` prints its next N
  /// lines, and $pid is its process.
  std::string converse(const std::string& command, const std::string& talk) {
    return output_of(R"(set -e; rm -f to from; mkfifo to from
      send() { printf "$1" >&3; }
      hear() { for _ in $(seq $1); do read -r -t 20 line <&4; echo "$line"; done; }
      hashdex )" + command +
                     " <to >from & pid=$!; exec 3>to 4<from\n" + talk +
                     "\nexec 3>&-; cat <&4; wait $pid || echo status $?");
  }
};

TEST_F(Following, GetAnswersEachKeyBeforeTheNextComes) {
  EXPECT_EQ(converse("get i --keys -", R"(send 'Ei\n'; hear 1; send 'Kuh\r\nT\xC3'; hear 1
                                          send '\xBCr\n'; hear 1; send Ei)"),
            "egg\n\ndoor\negg\nstatus 1\n");
  EXPECT_EQ(converse("get i --keys -", R"(send '\xFF\xFEE\0i\0\n\0E\0i\0\n'; hear 1
                                          send '\0'; hear 1)"),
            "egg\negg\n");
}

TEST_F(Following, JoinAnswersEachRowBeforeTheNextComes) {
  EXPECT_EQ(converse("join i - --as en --rejects bad", R"(send 'word;n\nEi;1\n'; hear 2
                     send 'short\nKuh;2\nTür;"3\n'; hear 1; cat bad; send '4"\n'; hear 2)"),
            "word;n;en\nEi;1;egg\nKuh;2;\nshort\nTür;\"3\n4\";door\n");
  EXPECT_EQ(converse("join i - --delimiter ' :: ' --no-header", R"(send 'Ei :: 1\n'; hear 1)"),
            "Ei,1,egg\n");
  EXPECT_EQ(converse("join i - --format jsonl", R"(send '{"key":"Ei"}\n'; hear 1)"),
            "{\"key\":\"Ei\",\"value\":\"egg\"}\n");
  EXPECT_EQ(converse("join i -", R"(send '+2,1:Ei->1\n+2,3:Ei->2\n'; hear 1; send '3\n\n')"),
            "Ei,1,egg\nEi,\"2\n3\",egg\n");
}

TEST_F(Following, JoinDoesNotJudgeATableByItsCommentsOrByHalfALine) {
  EXPECT_EQ(converse("join i -", R"(send '# a, b\n'; sleep 0.6; send 'word;n\nEi'; sleep 0.6
                                    send ';1\n'; hear 2)"),
            "word;n;value\nEi;1;egg\n");
}

TEST_F(Following, JoinAnswersASteadyTrickle) {
  EXPECT_EQ(converse("join i - --no-header", R"(
    for _ in $(seq 200); do read -t 0 <&4 && echo answered && break; send 'Ei\n'; sleep 0.1; done
    exec 3>&-; uniq <&4)"),
            "answered\nEi,egg\n");
}

TEST_F(Following, JoinStopsAtABadRowWithoutWaitingForMore) {
  EXPECT_EQ(converse("join i -", R"(send 'word,n\nEi,1\nTür,2\nshort\n'; timeout 20 cat <&4)"),
            "word,n,value\nEi,1,egg\nTür,2,door\nstatus 2\n");
}

TEST_F(Following, GetSeesLaterWritesAndLetsGoOfReplacedFiles) {
  EXPECT_EQ(converse("get i --keys -", R"(send 'Ei\n'; hear 1
    for n in 1 2 3; do hashdex put i Ei $n; hashdex compact i; send 'Ei\n'; hear 1; done
    grep '/i/.*(deleted)' /proc/$pid/maps || true)"),
            "egg\n1\n2\n3\n");
}

}  // namespace
}  // namespace hashdex::test
