// Fuzzes the parsers of the manifest, the segments and their key lists, the attachments, the table,
// a killed writer's overflow store and format 1, and each rung of recovery. The input is a list of
// edits to a small index, and says which checksums to mend afterwards, since a fuzzer would never
// get past them. Nothing but Error may come of opening, reading and writing it, and no value may be
// wrong unless files were forged that way.

#include <fuzzer/FuzzedDataProvider.h>

#include <algorithm>
#include <cstdlib>
#include <map>
#include <string>

#include "engine/recovery/ladder.hpp"
#include "hashdex/builder.hpp"
#include "hashdex/index.hpp"
#include "log/attachments.hpp"
#include "records/record.hpp"
#include "support/as_if_large.hpp"
#include "support/scratch.hpp"
#include "table/seal.hpp"

namespace hashdex {
namespace {

namespace fs = std::filesystem;

constexpr int key_count = 24;
constexpr std::string_view expired_key = "7";

// The long ones fill a segment that gets a key list.
std::string value_of(int key) {
  return std::string(key >= 20 ? 900 : key >= 12 ? 40 : 3, static_cast<char>('a' + key % 26));
}

/// The files of an index, by name.
struct Sample {
  std::map<std::string, std::string> files;

  explicit Sample(const fs::path& path) {
    for (const auto& entry : fs::directory_iterator(path)) {
      if (entry.path().extension() != ".reserve")
        files[entry.path().filename()] = test::read_file(entry.path());
    }
  }

  void write_to(const fs::path& path) const {
    fs::remove_all(path);
    fs::create_directory(path);
    for (const auto& [name, bytes] : files) test::write_file(path / name, bytes);
  }

  [[nodiscard]] log::Header header() const { return load<log::Header>(files.at("records").data()); }
};

// The first keys get the slots, and the others are chained.
Options sample_options() {
  return {.auto_compact = false, .table = {.groups = 3, .fixed = true, .bloom_bits_per_key = 8}};
}

Sample make_closed_sample(const fs::path& path) {
  Index index = Index::open(path, sample_options());
  for (int key = 20; key < key_count; ++key) index.put(std::to_string(key), value_of(key));
  Batch batch;
  for (int key = 0; key < 20; ++key) batch.put(std::to_string(key), value_of(key));
  index.commit(batch);
  index.put_until("1", value_of(1), deadline_in(std::chrono::years(1)));
  index.put_until(expired_key, value_of(7), deadline_in({}));
  for (const char* key : {"0", "3", "4"}) index.erase(key);
  index.close();
  return Sample(path);
}

// What a crash could leave of a writer that has opened the closed sample, and begun a segment.
Sample make_unclosed_sample(const fs::path& path) {
  Index index = Index::open(path, sample_options());
  index.erase("6");
  for (const int key : {20, 21, 22, 0}) index.put(std::to_string(key), value_of(key));
  return Sample(path);
}

// It has a dictionary and columns. Of the values that the dictionary was trained on, few are left.
Sample make_compressed_sample(const fs::path& path) {
  Builder builder(path, {.compress = true});
  for (int key = 0; key < 400; ++key) builder.add(std::to_string(key), value_of(key));
  builder.set_columns({.key = {"number"}, .value = {"letters"}});
  builder.finish();
  Index index = Index::open(path);
  for (int key = key_count; key < 400; ++key) index.erase(std::to_string(key));
  index.compact();
  index.put_until(expired_key, value_of(20), deadline_in({}));
  index.close();
  Sample sample(path);
  if (!sample.header().dictionary.exists()) std::abort();
  return sample;
}

/// A file begins with a header and goes on at `body_at`. What lies between is of little interest.
struct Layout {
  std::size_t header_bytes = 0;
  std::size_t body_at = 0;
};

Layout layout_of(const std::string& name) {
  if (name == "table") return {offsetof(table::Header, journal) + 200, table::header_bytes};
  if (name == "records") return {sizeof(log::Header), log::manifest_bytes};
  if (log::number_in_name("records", name)) return {1100, log::first_record_position};
  return {};
}

void edit(std::string& bytes, const Layout& layout, FuzzedDataProvider& input) {
  const std::size_t body_bytes = bytes.size() - std::min(bytes.size(), layout.body_at);
  auto at = input.ConsumeIntegralInRange<std::size_t>(0, layout.header_bytes + body_bytes);
  if (at >= layout.header_bytes) at += layout.body_at - layout.header_bytes;
  const std::string patch = input.ConsumeRandomLengthString(16);
  if (at + patch.size() <= bytes.size()) bytes.replace(at, patch.size(), patch);
}

std::pair<const std::string, std::string>& pick_file(Sample& sample, FuzzedDataProvider& input) {
  const int last = static_cast<int>(sample.files.size()) - 1;
  return *std::next(sample.files.begin(), input.ConsumeIntegralInRange(0, last));
}

// An LMDB page has its header at the start and its nodes at the end, so edits go near a boundary.
void edit_pages(std::string& bytes, FuzzedDataProvider& input) {
  constexpr std::size_t reach_bytes = 256;
  for (int edits = input.ConsumeIntegralInRange(0, 6); edits > 0; --edits) {
    const auto page = input.ConsumeIntegralInRange<std::size_t>(0, bytes.size() / page_bytes);
    const auto shift = input.ConsumeIntegralInRange<std::size_t>(0, 2 * reach_bytes);
    const std::size_t at = std::max(page * page_bytes + shift, reach_bytes) - reach_bytes;
    const std::string patch = input.ConsumeRandomLengthString(16);
    if (at + patch.size() <= bytes.size()) bytes.replace(at, patch.size(), patch);
  }
  if (input.ConsumeBool()) bytes.resize(input.ConsumeIntegralInRange<std::size_t>(0, bytes.size()));
}

// Sizes are kept small: a vast table or probe limit is valid, and only slow.
void mend_manifest(std::string& bytes, log::Header header) {
  header.settings.minimum_groups %= 2048;
  header.settings.scheme.probe_limit %= 256;
  header.checksum = hashing::header_checksum(header);
  // Format 1 has its checksum where the list of segments begins.
  if (header.version == 1) {
    header.first =
        log::SegmentNumber{hashing::xxh3(bytes_of(header).substr(0, offsetof(log::Header, first)))};
  }
  for (std::size_t copy = 0; copy < log::header_copies; ++copy)
    store(&bytes[copy * page_bytes], header);
}

void mend_format_1_records(std::string& bytes, const log::Header& header) {
  const records::Salt salt{static_cast<std::uint64_t>(header.last_salt)};
  records::Record record;
  for (std::size_t at = log::manifest_bytes;;) {
    const std::size_t size = records::parse(std::string_view(bytes).substr(at), record);
    if (size == 0) return;
    store(&bytes[at], records::checksum({&bytes[at], size}, records::Offset{at}, salt));
    at += size;
  }
}

void mend_key_list(std::span<char> list, log::Salt salt) {
  constexpr std::size_t checksum_at = 8;
  constexpr std::size_t count_at = 16;
  constexpr std::size_t size_at = 20;
  if (list.size() < size_at + sizeof(std::uint32_t)) return;
  const auto size = load<std::uint32_t>(&list[size_at]);
  if (size < count_at || size > list.size()) return;
  store(&list[checksum_at], hashing::xxh3_of_long(view_of(list.first(size).subspan(count_at)),
                                                  static_cast<std::uint64_t>(salt)));
}

void mend_segment(std::string& bytes, const hashing::Secret& secret) {
  auto header = load<log::SegmentHeader>(bytes.data());
  header.checksum = hashing::header_checksum(header);
  store(bytes.data(), header);
  const log::Offset synced_end = load<log::SyncedEnd>(&bytes[log::SyncedEnd::position]).end;
  store(&bytes[log::SyncedEnd::position], log::SyncedEnd::make(synced_end, header.salt));

  std::size_t at = log::first_record_position;
  for (log::Record record;;) {
    const std::size_t size = log::parse(std::string_view(bytes).substr(at), record);
    if (size == 0) break;
    log::set_checksum(
        {&bytes[at], size}, record.payload_bytes(),
        log::Binding::of(log::hash_of(record.key, secret), log::Offset{at}, header.salt));
    at += size;
  }
  mend_key_list(std::span(bytes).subspan(at), header.salt);
}

// Makes the file's first copy the true one, under the name that it would have.
void mend_attachment(Sample& sample, log::Attachment& attachment) {
  const auto found = sample.files.find(log::attachment_path("records", attachment.checksum));
  if (found == sample.files.end()) return;
  const std::string contents = found->second.substr(0, found->second.size() / 2);
  sample.files.erase(found);
  attachment = log::attachment_of(contents);
  sample.files[log::attachment_path("records", attachment.checksum)] = contents + contents;
}

void mend_log(Sample& sample) {
  log::Header header = sample.header();
  mend_attachment(sample, header.dictionary);
  mend_attachment(sample, header.columns);
  for (auto& [name, bytes] : sample.files) {
    if (log::number_in_name("records", name)) mend_segment(bytes, header.secret);
  }
  mend_format_1_records(sample.files["records"], header);
  mend_manifest(sample.files["records"], header);
}

void mend_table(std::string& bytes) {
  auto header = load<table::Header>(bytes.data());
  header.label.checksum = hashing::header_checksum(header.label);
  table::Shape shape = header.shape.load();
  shape.layout.scheme.probe_limit %= 256;
  shape.previous.scheme.probe_limit %= 256;
  shape.checksum = hashing::header_checksum(shape);
  header.shape.store(shape);
  for (auto& copy : header.count_copies) {
    table::Counts counts = copy.load();
    counts.keys %= 4096;
    counts.chained %= 4096;
    counts.check = counts.expected_check();
    copy.store(counts);
  }
  store(bytes.data(), header);
  for (std::uint64_t number = 0; number < 3; ++number) {
    char* const place = &bytes[table::position_of(table::GroupNumber{number})];
    auto group = load<table::Group>(place);
    group.set_checksum(table::GroupNumber{number});
    store(place, group);
  }
}

// Leaves the table as a writer would that has closed it, or has been killed.
void adopt_table(const fs::path& path, bool is_killed) {
  const engine::Paths paths{path};
  const auto table = engine::open_table(paths, engine::open_manifest(paths, io::Mode::read),
                                        table::TableFile::Access::write);
  if (!is_killed) {
    table->store()->verify();
    return table::write_seal(*table, log::Stamp{table->header().stamp.load()});
  }
  table::mark_dirty(*table);
  table::break_seal(*table);
}

template <typename Use>
void attempt(const Use& use) {
  try {
    use();
  } catch (const Error&) {
    // That is the right answer to a bad file.
  }
}

/// Whether a key may have that value.
using Judge = std::function<bool(std::string_view key, std::string_view value)>;

void read_all(const Index& index, const Judge& is_right) {
  const auto verify = [&](std::string_view key, std::string_view value) {
    if (!is_right(key, value)) std::abort();
  };
  for (int key = 0; key <= key_count; ++key) {
    attempt([&] {
      if (const auto value = index.get(std::to_string(key))) verify(std::to_string(key), *value);
    });
    attempt([&] { std::ignore = index.deadline(std::to_string(key)); });
  }
  attempt([&] {
    for (const Item& item : index) verify(item.key, item.value);
  });
  attempt([&] { std::ignore = index.columns(); });
  std::ignore = index.stats();
  std::ignore = index.check();
}

void write_some(Index index, bool compresses) {
  attempt([&] { index.erase("2"); });
  attempt([&] { index.put("24", value_of(24)); });
  attempt([&] { index.set_deadline("21", deadline_in({})); });
  attempt([&] { index.rehash({.groups = 5}); });
  attempt([&] { index.set_compression(compresses); });
  attempt([&] { index.compact(); });
}

const Sample& pick_sample(const test::Scratch& scratch, FuzzedDataProvider& input) {
  static const std::array samples = {make_closed_sample(scratch / "plain"),
                                     make_unclosed_sample(scratch / "plain"),
                                     make_compressed_sample(scratch / "compressed"),
                                     Sample(GOLDEN_DIRECTORY "/v1/fixed_with_filter.hdx"),
                                     Sample(GOLDEN_DIRECTORY "/v1-killed/in_a_batch.hdx")};
  return samples.at(input.ConsumeIntegralInRange<std::size_t>(0, samples.size() - 1));
}

Sample edited(Sample sample, FuzzedDataProvider& input) {
  for (int edits = input.ConsumeIntegralInRange(0, 8); edits > 0; --edits) {
    auto& [name, bytes] = pick_file(sample, input);
    if (name != "overflow.mdb") edit(bytes, layout_of(name), input);
  }
  return sample;
}

void exercise(FuzzedDataProvider& input) {
  static const test::Scratch scratch(test::fast_directory());
  static const test::AsIfLarge large(test::AsIfLarge::Threads::none);
  const Sample& original = pick_sample(scratch, input);
  const bool is_of_format_1 = original.header().version == 1;
  const bool mends_manifest = input.ConsumeBool();
  const bool forges_log = mends_manifest && input.ConsumeBool();
  const bool forges_table = !is_of_format_1 && input.ConsumeBool();
  const bool is_killed = !is_of_format_1 && input.ConsumeBool();
  const bool writes = input.ConsumeBool();
  const bool repairs = input.ConsumeBool();

  Sample sample = edited(original, input);
  if (mends_manifest) mend_manifest(sample.files["records"], sample.header());
  if (forges_log) mend_log(sample);
  if (forges_table) mend_table(sample.files["table"]);

  const fs::path path = scratch / "index";
  sample.write_to(path);
  if (is_killed || forges_table) attempt([&] { adopt_table(path, is_killed); });
  // These come after the seal, which would vouch for a file that LMDB may crash on.
  if (input.ConsumeBool() && sample.files.contains("overflow.mdb")) {
    edit_pages(sample.files["overflow.mdb"], input);
    test::write_file(path / "overflow.mdb", sample.files["overflow.mdb"]);
  }
  if (input.ConsumeIntegralInRange(0, 3) == 3) {
    const auto& [name, bytes] = pick_file(sample, input);
    const auto size = input.ConsumeIntegralInRange<std::size_t>(0, bytes.size());
    size == 0 ? void(fs::remove(path / name)) : fs::resize_file(path / name, size);
  }

  // The expired key has a lasting older value, which only the loss of a record may bring back.
  bool may_have_lost_records = mends_manifest;
  const Judge is_right = [&](std::string_view key, std::string_view value) {
    if (forges_log || forges_table) return true;
    if (is_of_format_1) {
      return key == "24" ||
             original.files.at("records").find(std::string(key).append(value)) != std::string::npos;
    }
    return value == value_of(std::stoi(std::string(key))) &&
           (key != expired_key || may_have_lost_records);
  };
  const auto read = [&] { read_all(Index::open(path, {.access = Access::read_only}), is_right); };
  attempt(read);
  if (writes)
    attempt([&] {
      write_some(Index::open(path, {.access = Access::read_write}), input.ConsumeBool());
    });
  if (repairs) attempt([&] { may_have_lost_records |= !Index::repair(path).losses.empty(); });
  if (writes || repairs) attempt(read);
}

}  // namespace
}  // namespace hashdex

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer chooses the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  FuzzedDataProvider input(data, size);
  hashdex::exercise(input);
  return 0;
}
