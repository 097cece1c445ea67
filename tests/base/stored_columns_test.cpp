#include "base/stored_columns.hpp"

#include <gmock/gmock.h>

#include <string>

namespace hashdex {
namespace {

using namespace std::string_literals;

TEST(StoredColumns, HaveTheDocumentedBytes) {
  const Columns columns{{"id"}, {"", "a\0b"s}, ValueEncoding::json, true};
  const std::string stored =
      "\1\2\0\0\0id"
      "\2\0\0\0\0"
      "\2\3\0\0\0a\0b"
      "\3\0\0\0\0"
      "\4\0\0\0\0"s;
  EXPECT_EQ(encode_columns(columns), stored);
  EXPECT_EQ(decode_columns(stored), columns);
  EXPECT_EQ(encode_columns({}), "");
  EXPECT_EQ(decode_columns(""), Columns{});
}

TEST(StoredColumns, SkipAFieldOfALaterRelease) {
  EXPECT_EQ(decode_columns("\x63\3\0\0\0new\1\1\0\0\0k"s), (Columns{{"k"}, {}}));
}

TEST(StoredColumns, RefuseAFieldThatIsCutShort) {
  const std::string stored = encode_columns({{"name"}, {}});
  for (std::size_t size = 1; size < stored.size(); ++size) {
    EXPECT_EQ(decode_columns(stored.substr(0, size)), std::nullopt) << size;
  }
  EXPECT_EQ(decode_columns("\1\xff\xff\xff\xffk"), std::nullopt);
}

}  // namespace
}  // namespace hashdex
