// What is no index, or not yet one that we can read, is named and left untouched.

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/stat.h>

#include "engine/faults/specimen.hpp"
#include "hashdex/builder.hpp"
#include "log/manifest.hpp"

namespace hashdex::test {
namespace {

void expect_refusal(const std::filesystem::path& path, ErrorCode code, const std::string& cause,
                    const std::function<void()>& use) {
  const auto before = files_below(path.parent_path());
  try {
    use();
    ADD_FAILURE() << path << " was accepted";
  } catch (const Error& error) {
    EXPECT_EQ(error.code(), code) << error.what();
    EXPECT_THAT(error.what(), testing::AllOf(testing::HasSubstr(path), testing::HasSubstr(cause)));
  }
  EXPECT_TRUE(files_below(path.parent_path()) == before) << path;
}

void expect_refusal_by_all(const std::filesystem::path& path, ErrorCode code,
                           const std::string& cause) {
  for (const Access access : {Access::read_only, Access::read_write, Access::create}) {
    expect_refusal(path, code, cause, [&] { std::ignore = Index::open(path, {.access = access}); });
  }
  expect_refusal(path, code, cause, [&] { Index::repair(path); });
  expect_refusal(path, code, cause, [&] { Builder(path, {}, {.replace = true}).finish(); });
}

TEST(Refusal, OfANewerVersionNamesIt) {
  for (const bool has_our_layout : {true, false}) {
    const Specimen specimen;
    write_file(specimen.path / "table.new", "the newer release's business");
    auto header = load<log::Header>(read_file(specimen.path / "records").data());
    header.version = log::format_version + 1;
    log::Manifest::write_new(io::File::open(specimen.path / "records", io::Mode::write), header);
    std::string pages = read_file(specimen.path / "records");
    if (!has_our_layout) std::fill(pages.begin() + offsetof(log::Header, lineage), pages.end(), 7);
    write_file(specimen.path / "records", pages);
    expect_refusal_by_all(specimen.path, ErrorCode::unsupported_version,
                          "version " + std::to_string(header.version));
  }
}

TEST(Refusal, OfAPathThatIsNoIndexNamesIt) {
  const Scratch scratch;
  write_file(scratch / "text", std::string(10'000, 'x'));
  write_file(scratch / "empty", "");
  ASSERT_EQ(::mkfifo((scratch / "pipe").c_str(), 0600), 0);
  for (const char* name : {"notes", "records", "table", "overflow.mdb"}) {
    std::filesystem::create_directories(scratch / "with" / name);
    write_file(scratch / "with" / name / name, std::string(10'000, 'x'));
    expect_refusal_by_all(scratch / "with" / name, ErrorCode::not_an_index, "not a hashdex");
  }
  for (const char* name : {"text", "empty", "pipe"}) {
    expect_refusal_by_all(scratch / name, ErrorCode::not_an_index, "hashdex");
  }
}

TEST(Refusal, OfAnIndexWithoutRecordsKeepsItsOtherFiles) {
  const Specimen specimen;
  std::filesystem::remove(specimen.path / "records");
  expect_refusal_by_all(specimen.path, ErrorCode::damaged, "records: it is missing");
}

TEST(Refusal, OfAnAbsentIndexCreatesNone) {
  const Scratch scratch;
  std::filesystem::create_directory(scratch / "empty");
  for (const std::filesystem::path& path : {scratch / "absent", scratch / "empty"}) {
    for (const Access access : {Access::read_only, Access::read_write}) {
      expect_refusal(path, ErrorCode::not_found, "no index",
                     [&] { std::ignore = Index::open(path, {.access = access}); });
    }
    expect_refusal(path, ErrorCode::not_found, "no index", [&] { Index::repair(path); });
  }
}

}  // namespace
}  // namespace hashdex::test
