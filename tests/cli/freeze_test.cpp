#include <chrono>

#include "cli/tool_test.hpp"
#include "hashdex/index.hpp"

namespace hashdex::test {
namespace {

using FreezeCommand = ToolTest;

TEST_F(FreezeCommand, CompressionHalvesTheRegistryOfNetworkCardMakers) {
  errors_of(
      "hashdex load oui /usr/share/ieee-data/oui.csv --key Assignment --value-format json && "
      "hashdex freeze oui small --compress && hashdex freeze small large --no-compress && "
      "hashdex freeze oui shards --shards 2 --compress && hashdex compare oui small");
  const auto bytes_of_file = [&](const char* name) {
    return Index::open(scratch / name).stats().file_bytes;
  };
  EXPECT_LT(bytes_of_file("small"), bytes_of_file("large") / 2);
  EXPECT_LT(bytes_of_file("shards"), bytes_of_file("large") / 2);
  EXPECT_TRUE(mentions(errors_of("hashdex freeze oui both --compress --no-compress", 2),
                       {"--compress", "--no-compress"}));
}

TEST_F(FreezeCommand, DeadlinesAreDroppedOnlyOnRequest) {
  Index::open(scratch / "cache").put_until("key", "value", deadline_in(std::chrono::hours(1)));
  for (const std::string target : {"file", "folder --shards 2"}) {
    EXPECT_TRUE(mentions(errors_of("hashdex freeze cache " + target, 2), {"--drop-deadlines"}));
    errors_of("hashdex freeze cache " + target + " --drop-deadlines");
  }
  EXPECT_EQ(output_of("hashdex get file key && hashdex get folder key"), "value\nvalue\n");
}

}  // namespace
}  // namespace hashdex::test
