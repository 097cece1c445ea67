#include "cli/loading/value_lists.hpp"

#include <utility>

#include "cli/failure.hpp"
#include "cli/formats/json/object.hpp"
#include "cli/formats/json/scanner.hpp"
#include "cli/formats/text/utf8.hpp"
#include "cli/system/signals.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

constexpr std::size_t list_sort_memory_bytes = std::size_t{64} << 20U;

}  // namespace

ValueLists::ValueLists(bool values_are_json, std::optional<Index> earlier)
    : values_are_json_(values_are_json),
      earlier_(std::move(earlier)),
      sorter_(spill_, list_sort_memory_bytes) {}

void ValueLists::add(std::string_view key, std::string_view value, std::uint64_t line) {
  if (!formats::is_utf8(value)) {
    throw formats::FormatError(line,
                               "the value is not UTF-8, and --on-duplicate all makes JSON, which "
                               "holds only text; name the --encoding, or choose last or first");
  }
  sorter_.add(key, value);
}

std::string ValueLists::start_list(std::string_view key) {
  const std::optional<std::string> held = earlier_ ? earlier_->get(key) : std::nullopt;
  if (!held) return "[";
  if (!formats::is_utf8(*held)) {
    throw Failure(
        fmt::format("the value that the index has for {} is not UTF-8, so no JSON array "
                    "can hold it; delete the key, or pass --replace",
                    excerpt(key)));
  }
  if (formats::is_json_array(*held)) {
    std::string list = formats::compact_json(*held);
    list.pop_back();
    return list;
  }
  std::vector<formats::JsonMember> members;
  const bool is_object =
      values_are_json_ && held->starts_with('{') && !formats::parse_json_members(*held, members);
  return '[' + (is_object ? formats::compact_json(*held) : json_string(*held));
}

void ValueLists::finish(Builder& builder, Deadline deadline) {
  std::string current_key;
  std::string list;
  const auto store = [&] {
    if (!list.empty()) builder.add_until(current_key, list += ']', deadline);
  };
  sorter_.finish([&](std::string_view key, std::string_view value) {
    throw_if_interrupted();
    if (list.empty() || key != current_key) {
      store();
      current_key = key;
      list = start_list(key);
    }
    if (list.size() > 1) list += ',';
    if (values_are_json_) {
      list += formats::compact_json(value);
    } else {
      formats::append_json_string(list, value);
    }
    if (list.size() >= max_value_bytes) {
      throw Failure(
          fmt::format("the values of {} together pass the limit of {} bytes; choose "
                      "another --key, or --on-duplicate last or first",
                      excerpt(key), with_commas(max_value_bytes)));
    }
  });
  store();
  earlier_.reset();
}

}  // namespace hashdex::cli
