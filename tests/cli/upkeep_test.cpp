#include <thread>

#include "cli/tool_test.hpp"

namespace hashdex::test {
namespace {

class Upkeep : public ToolTest {
 protected:
  [[nodiscard]] Stats stats() const {
    return Index::open(scratch / "i", {.access = Access::read_only}).stats();
  }
};

TEST_F(Upkeep, CreateAndRehashSetEveryTableOption) {
  errors_of(
      "hashdex create i --groups 11 --fixed --max-load 0.5 --probe-limit 7 --group-size 2 "
      "--hash weighted:2,1 --backward-shift --bloom-bits 9 && hashdex put i a 1");
  TableOptions table = stats().table;
  EXPECT_EQ(stats().groups, 11U);
  EXPECT_EQ(std::tie(table.fixed, table.max_load, table.probe_limit, table.group_size),
            std::tuple(true, 0.5, 7U, 2U));
  EXPECT_EQ(std::tie(table.hash, table.backward_shift, table.bloom_bits_per_key),
            std::tuple(Hash{HashFamily::weighted, {2, 1}}, true, 9U));

  errors_of("hashdex rehash i --no-fixed --no-backward-shift --probing double --capacity 500");
  table = stats().table;
  EXPECT_EQ(std::tie(table.fixed, table.backward_shift, table.probing, table.probe_limit),
            std::tuple(false, false, Probing::double_hashing, 7U));
  EXPECT_GE(stats().slots, 1000U);
  EXPECT_EQ(contents("i"), (Model{{"a", "1"}}));
  EXPECT_TRUE(mentions(errors_of("hashdex create i", 2), {"already"}));
}

TEST_F(Upkeep, LoadTakesTheTableFlagsToo) {
  errors_of("seq 100 | hashdex load i - --format lines --groups 5 --group-size 1 --fixed");
  EXPECT_EQ(stats().overflow_keys, 95U);
}

TEST_F(Upkeep, CompactFreesTheSpaceOfDeletedKeys) {
  errors_of("seq 50000 | hashdex load i - --format lines");
  const std::uint64_t full_bytes = stats().file_bytes;
  errors_of("seq 45000 | hashdex delete i --keys - && hashdex compact i");
  EXPECT_LT(stats().file_bytes, full_bytes * 15 / 100);
  EXPECT_EQ(stats().keys, 5000U);
}

TEST_F(Upkeep, BackupAndFreezeMakeReadableCopiesAndOverwriteNothing) {
  make_index("i", {{"a", "1"}});
  for (const std::string command : {"backup", "freeze"}) {
    const std::string copy = "C=" + command + "; hashdex $C i $C";
    EXPECT_TRUE(mentions(errors_of(copy), {"1 key"}));
    EXPECT_EQ(output_of("hashdex dump " + command), "key,value\na,1\n");
    EXPECT_TRUE(mentions(output_of("hashdex check " + command), {"ok"}));
    errors_of(copy, 2);
  }
  EXPECT_TRUE(mentions(errors_of("hashdex put freeze b 2", 2), {"frozen"}));
}

TEST_F(Upkeep, CheckFindsDamageAndRepairSaysWhatWasLost) {
  make_index("i", {{"a", "1"}, {"victim", "precious"}, {"z", "3"}});
  std::string records = read_file(scratch / "i/records.segment-000001");
  records.at(records.find("precious")) = 'P';
  write("i/records.segment-000001", records);

  EXPECT_TRUE(mentions(errors_of("hashdex check i", 3), {"--repair"}));
  errors_of("hashdex get i victim", 3);
  EXPECT_TRUE(mentions(output_of("hashdex check i --repair"), {"lost", "\"victim\"", "kept in"}));
  EXPECT_TRUE(mentions(output_of("hashdex check i"), {"ok"}));
  EXPECT_EQ(contents("i"), (Model{{"a", "1"}, {"z", "3"}}));
}

TEST_F(Upkeep, AReaderHintsThatAnIndexAwaitsRecovery) {
  make_index("i", {{"a", "1"}});
  EXPECT_TRUE(mentions(errors_of("rm i/table; hashdex get i a"), {"hashdex check --repair i"}));
  errors_of("hashdex check --repair i");
  EXPECT_EQ(errors_of("hashdex get i a"), "");
}

TEST_F(Upkeep, ASecondWriterFailsAtOnceUnlessItWaits) {
  Index writer = Index::open(scratch / "i");
  writer.put("a", "1");
  write("in.csv", "k,v\nb,2\n");
  for (const std::string command :
       {"put i b 2", "delete i a", "load i in.csv", "compact i", "rehash i", "increment i a",
        "check i --repair", "put i b 2 --wait 0.05"}) {
    EXPECT_TRUE(mentions(errors_of("hashdex " + command, 4), {"in use", "--wait"}));
  }
  EXPECT_EQ(output_of("hashdex get i a"), "1\n");
  writer.close();

  errors_of(
      "mkfifo fifo; hashdex load i fifo & exec 3> fifo; (sleep 0.2; cat in.csv) >&3 & "
      "exec 3>&-; hashdex put i b 3 --wait 60");
  EXPECT_EQ(contents("i"), (Model{{"a", "1"}, {"b", "3"}}));
}

TEST_F(Upkeep, AllButRepairWorkBesideASharedWriter) {
  Index service = Index::open(scratch / "i", {.shared = true});
  Model model = {{"kept", "1"}};
  service.put("kept", "1");
  int round = 0;
  for (const std::string command : {"put i a 1", "increment i a", "delete i a", "compact i",
                                    "compact i --compress", "rehash i --probing double"}) {
    errors_of("hashdex " + command);
    service.put(command, model[command] = std::to_string(++round));
  }
  EXPECT_TRUE(mentions(errors_of("hashdex check i --repair", 4), {"to itself", "--wait"}));
  EXPECT_EQ(contents_of(service), model);
  EXPECT_EQ(service.stats().table.probing, Probing::double_hashing);
  service.close();
  errors_of("hashdex check i");
}

TEST_F(Upkeep, DeleteCountsOnlyItsOwnKeysBesideABusyWriter) {
  errors_of("seq 20000 | hashdex load i - --format lines");
  Index service = Index::open(scratch / "i", {.shared = true});
  std::jthread writing([&](const std::stop_token& stop) {
    for (int key = 0; !stop.stop_requested(); ++key) service.put("new" + std::to_string(key), "");
  });
  EXPECT_TRUE(
      mentions(errors_of("seq 20000 | hashdex delete i --keys -"), {"deleted 20,000 keys"}));
}

TEST_F(Upkeep, CompactTurnsCompressionOnAndOff) {
  errors_of(
      "seq 3000 | sed 's/.*/&,& is a number; & is like many another number in this long list "
      "of the numbers that there are and that follow each other/' | hashdex load i - --no-header");
  const Model model = contents("i");
  const auto live_bytes = [&] {
    std::uint64_t sum = 0;
    for (const SegmentStats& segment : stats().segments) sum += segment.live_bytes;
    return sum;
  };
  const std::uint64_t plain_bytes = live_bytes();
  for (const std::string flag : {"--compress", ""}) {
    errors_of("hashdex compact i " + flag);
    EXPECT_TRUE(stats().compressed);
    EXPECT_LT(live_bytes(), plain_bytes / 2);
    EXPECT_EQ(contents("i"), model);
  }
  errors_of("hashdex compact i --no-compress");
  EXPECT_FALSE(stats().compressed);
  EXPECT_EQ(live_bytes(), plain_bytes);
  EXPECT_EQ(contents("i"), model);
}

TEST_F(Upkeep, ANewIndexIsCompressedOnlyIfAsked) {
  make_index("a", {{"a", "1"}});
  for (const std::string command :
       {"create i", "union a a i", "intersect a a i", "subtract a a i"}) {
    errors_of("rm -rf i; hashdex " + command);
    EXPECT_FALSE(stats().compressed) << command;
    errors_of("rm -rf i; hashdex " + command + " --compress");
    EXPECT_TRUE(stats().compressed) << command;
  }
}

TEST_F(Upkeep, NoCommandKeepsAllTheValuesOfACompressedIndexInMemory) {
#ifdef HASHDEX_SANITIZE
  GTEST_SKIP() << "a sanitizer needs more memory than the limit allows";
#endif
  Index index = Index::open(scratch / "i", {.compress = true});
  for (int key = 0; key < 2400; ++key) index.put(std::to_string(key), std::string(32'768, 'v'));
  index.close();
  // The values come to 75 MiB.
  for (const std::string command :
       {"analyze i", "inspect i", "check i", "compare i i", "backup i copy", "subtract i i none"}) {
    errors_of("ulimit -d 65536; hashdex " + command);
  }
}

}  // namespace
}  // namespace hashdex::test
