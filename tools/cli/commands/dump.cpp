#include <array>
#include <bit>
#include <functional>

#include "cli/formats/write.hpp"
#include "cli/loading/stored_columns.hpp"
#include "cli/opening.hpp"
#include "cli/system/output.hpp"
#include "cli/system/progress.hpp"
#include "cli/system/spill_file.hpp"

namespace hashdex::cli {
namespace {

constexpr std::size_t sort_memory_bytes = std::size_t{64} << 20U;

using DumpVisitor = std::function<void(std::string_view key, std::string_view value, Deadline)>;

/// Visits the records that `--prefix` picks, in the order that `--sorted` asks for.
void for_each_dumped(Index& index, const Arguments& arguments, const DumpVisitor& visit) {
  const std::uint64_t total = index.stats().keys;
  const std::string prefix = arguments.text("--prefix").value_or("");
  const auto scan = [&](const char* activity, const DumpVisitor& take) {
    ProgressMeter meter(activity, Unit::keys);
    std::uint64_t done = 0;
    for (auto item = index.begin(); item != index.end(); ++item) {
      if (done++ % 1024 == 0) meter.update(done, total);
      if (item->key.starts_with(prefix)) take(item->key, item->value, item.deadline());
      item.release();
    }
  };
  if (!arguments.has("--sorted")) return scan("writing", visit);

  // The deadline goes through the sorter in front of the value.
  using DeadlineBytes = std::array<char, sizeof(Deadline::rep)>;
  SpillFile spill;
  sorting::Sorter sorter(spill, sort_memory_bytes);
  std::string tagged;
  scan("sorting", [&](std::string_view key, std::string_view value, Deadline deadline) {
    const auto bytes = std::bit_cast<DeadlineBytes>(deadline.time_since_epoch().count());
    sorter.add(key, tagged.assign(bytes.begin(), bytes.end()).append(value));
  });
  ProgressMeter meter("writing", Unit::keys);
  std::uint64_t done = 0;
  sorter.finish([&](std::string_view key, std::string_view value) {
    if (done++ % 1024 == 0) meter.update(done, total);
    DeadlineBytes bytes{};
    value.remove_prefix(value.copy(bytes.data(), bytes.size()));
    visit(key, value, Deadline(Deadline::duration(std::bit_cast<Deadline::rep>(bytes))));
  });
}

void dump_records(Index& index, const Arguments& arguments, formats::Format format) {
  formats::RecordWriter writer(standard_output(), format, index.stats().file_bytes);
  for_each_dumped(
      index, arguments, [&](std::string_view key, std::string_view value, Deadline deadline) {
        deadline == never ? writer.write(key, value)
                          : writer.write(key, value, deadline.time_since_epoch().count());
      });
  writer.finish();
}

void dump_table(Index& index, const Arguments& arguments, formats::Format format) {
  using formats::Format;
  if (format == Format::lines || format == Format::cdb || format == Format::lmdb) {
    throw Failure("--columns needs a --format that has columns: csv, tsv, jsonl or spreadsheet");
  }
  const RowSplitter splitter(index, arguments.operand("INDEX"));
  Output& output = standard_output();
  if (format == Format::spreadsheet) output.write("\xEF\xBB\xBF");
  if (format != Format::jsonl) output.write(formats::table_row(splitter.names(), format));
  std::vector<std::string> cells;
  for_each_dumped(index, arguments, [&](std::string_view key, std::string_view value, Deadline) {
    for (const Cells& row : splitter.split(key, value)) {
      cells.clear();
      for (const Cell& cell : row) cells.push_back(cell.text);
      output.write(format == Format::jsonl ? splitter.as_object(row) + '\n'
                                           : formats::table_row(cells, format));
    }
  });
}

ExitStatus run_dump(const Arguments& arguments) {
  const formats::Format format =
      arguments.choice<formats::Format>("--format", formats::format_names)
          .value_or(formats::Format::csv);
  Index index = open_for_reading(arguments.operand("INDEX"));
  arguments.has("--columns") ? dump_table(index, arguments, format)
                             : dump_records(index, arguments, format);
  index.close();
  return ExitStatus::done;
}

const Registration dump_command({
    .name = "dump",
    .topic = Topic::records,
    .summary = "Write all keys and values to standard output",
    .details = "It writes a snapshot, whatever a writer does meanwhile.",
    .operands = {index_operand()},
    .flags =
        {
            {"--format", "FORMAT", "The format, where lines is the keys alone (default csv)",
             formats::format_names_but(formats::Format::json)},
            {"--columns", "",
             "Write the table that was loaded, with its header, rather than key,value"},
            {"--prefix", "P", "Write only the keys that start with P; this still scans them all"},
            {"--sorted", "", "Sort by the bytes of the keys; a large index needs room in TMPDIR"},
        },
    .examples =
        {
            {"hashdex dump words.hdx --sorted > words.csv",
             "Writes CSV with the header key,value."},
            {"hashdex dump words.hdx --prefix Puff --format lines", "Lists some of the keys."},
            {"hashdex dump words.hdx --format spreadsheet > excel.csv", "Writes CSV for Excel."},
            {"hashdex dump old.hdx --format cdb | hashdex load new.hdx - --format cdb",
             "Copies any keys and values byte for byte."},
        },
    .run = run_dump,
});

}  // namespace
}  // namespace hashdex::cli
