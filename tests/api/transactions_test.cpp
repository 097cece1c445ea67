#include <gmock/gmock.h>

#include <limits>
#include <thread>

#include "api/fixture.hpp"

namespace hashdex::test {
namespace {

class Transactions : public AtFreshPath, public testing::WithParamInterface<Durability> {
 protected:
  Index index = Index::open(path, {.durability = GetParam()});
  Model model = fill(index, 3);
};

TEST_P(Transactions, SeeTheirOwnWritesWhichNobodyElseSeesBeforeTheCommit) {
  const Index reading = open_read_only();
  const int result = index.transact([&](Transaction& transaction) {
    transaction.put("key0", "changed");
    EXPECT_TRUE(transaction.erase("key1"));
    EXPECT_FALSE(transaction.erase("key1"));
    EXPECT_TRUE(transaction.insert("key1", "again"));
    EXPECT_FALSE(transaction.insert("key2", "refused"));
    EXPECT_TRUE(transaction.compare_exchange("key2", "value2", std::nullopt));
    EXPECT_EQ(transaction.increment("count"), 1);
    EXPECT_EQ(transaction.increment("count", 4), 5);
    EXPECT_EQ(transaction.get("key0"), "changed");
    EXPECT_FALSE(transaction.contains("key2"));
    EXPECT_TRUE(holds_exactly(reading, model));
    EXPECT_TRUE(holds_exactly(index, model));
    return 42;
  });
  EXPECT_EQ(result, 42);
  EXPECT_TRUE(holds_exactly(reading, {{"key0", "changed"}, {"key1", "again"}, {"count", "5"}}));
}

TEST_P(Transactions, LeaveNoTraceAfterAnExceptionAnAbortOrAClose) {
  const auto throwing = [](Transaction& transaction) {
    transaction.put("new", "");
    throw std::runtime_error("the program's own");
  };
  EXPECT_THROW(index.transact(throwing), std::runtime_error);
  index.transact([](Transaction& transaction) {
    transaction.erase("key0");
    transaction.abort();
  });
  Transaction left_open = index.begin_transaction();
  left_open.put("new", "");
  index.close();
  EXPECT_EQ(failure_of([&] { left_open.commit(); }), ErrorCode::invalid_argument);
  EXPECT_TRUE(holds_exactly(open(), model));
}

TEST_P(Transactions, TurnMisuseIntoAnErrorAndStayOpen) {
  Transaction transaction = index.begin_transaction();
  transaction.put("new", model["new"] = "value");
  const std::vector<std::function<void()>> misuses = {
      [&] { index.put("key0", ""); },
      [&] { index.erase("key0"); },
      [&] { index.increment("count"); },
      [&] { index.compact(); },
      [&] { index.clear(); },
      [&] { index.sync(); },
      [&] { index.transact([](Transaction& /*nested*/) {}); },
      [&] { transaction.increment("key0"); },
      [&] { transaction.put(std::string(max_key_bytes + 1, 'k'), ""); }};
  for (const auto& misuse : misuses) EXPECT_EQ(failure_of(misuse), ErrorCode::invalid_argument);
  EXPECT_FALSE(index.try_put("key0", ""));
  transaction.commit();
  EXPECT_EQ(failure_of([&] { transaction.put("late", ""); }), ErrorCode::invalid_argument);
  EXPECT_TRUE(holds_exactly(index, model));
}

TEST_P(Transactions, MayBeEndedOnAnotherThread) {
  Transaction transaction = index.begin_transaction();
  transaction.put("new", model["new"] = "value");
  std::jthread([&] { transaction.commit(); }).join();
  index.put("later", model["later"]);
  EXPECT_TRUE(holds_exactly(index, model));
}

TEST_P(Transactions, IncrementTakesOnlyIntegersAndNeverOverflows) {
  using Limits = std::numeric_limits<std::int64_t>;
  for (const char* text : {"", "1.5", " 1", "1 ", "0x10", "1e3", "-", "9223372036854775808"}) {
    index.put("count", text);
    EXPECT_EQ(failure_of([&] { index.increment("count"); }), ErrorCode::invalid_argument) << text;
    EXPECT_EQ(index.get("count"), text);
  }
  index.erase("count");
  EXPECT_EQ(index.increment("count", Limits::max()), Limits::max());
  EXPECT_EQ(failure_of([&] { index.increment("count"); }), ErrorCode::invalid_argument);
  EXPECT_EQ(index.increment("count", Limits::min()), -1);
  EXPECT_EQ(failure_of([&] { index.increment("count", Limits::min()); }),
            ErrorCode::invalid_argument);
  EXPECT_EQ(index.get("count"), "-1");
}

INSTANTIATE_TEST_SUITE_P(Either, Transactions,
                         testing::Values(Durability::process, Durability::sync));

}  // namespace
}  // namespace hashdex::test
