#include "cli/inspecting/as_json.hpp"

#include <rapidjson/stringbuffer.h>
#include <rapidjson/writer.h>

#include <concepts>

#include "cli/formats/text/utf8.hpp"
#include "cli/inspecting/steps.hpp"
#include "cli/system/output.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

// Streams values to standard output. A value that can be called writes the members of an object.
class Json {
 public:
  template <typename Value>
  void member(const char* name, const Value& content) {
    writer_.Key(name);
    value(content);
  }

  /// `elements` calls `value` for each.
  template <typename Elements>
  void array(const char* name, const Elements& elements) {
    writer_.Key(name);
    writer_.StartArray();
    elements();
    writer_.EndArray();
  }

  template <std::invocable Members>
  void value(const Members& members) {
    writer_.StartObject();
    members();
    writer_.EndObject();
    standard_output().write({buffer_.GetString(), buffer_.GetSize()});
    buffer_.Clear();
  }

  template <typename Value>
  void value(const std::optional<Value>& maybe) {
    if (maybe) return value(*maybe);
    writer_.Null();
  }

  // RapidJSON would pass on bytes that are not UTF-8, and characters that a terminal obeys.
  void value(std::string_view text) {
    const std::string quoted = json_string(text);
    writer_.RawValue(quoted.data(), quoted.size(), rapidjson::kStringType);
  }

  void value(bool truth) { writer_.Bool(truth); }
  void value(std::uint32_t number) { writer_.Uint(number); }
  void value(std::uint64_t number) { writer_.Uint64(number); }
  void value(double number) { writer_.Double(number); }
  void value(Probing probing) { value(to_string(probing)); }
  void value(const Hash& hash) { value(to_string(hash)); }

  void value(const Columns& columns) {
    const auto names = [&](const char* part, const std::vector<std::string>& all) {
      array(part, [&] {
        for (const std::string& name : all) value(name);
      });
    };
    value([&] {
      names("key", columns.key);
      names("value", columns.value);
      member("value_format", name_of(columns.encoding));
      member("repeated", columns.repeated);
    });
  }

 private:
  rapidjson::StringBuffer buffer_;
  rapidjson::Writer<rapidjson::StringBuffer> writer_{buffer_};
};

void add_stats(Json& json, const Stats& stats) {
  json.member("keys", stats.keys);
  json.member("groups", stats.groups);
  json.member("slots", stats.slots);
  json.member("tombstones", stats.tombstones);
  json.member("load_factor", stats.load_factor);
  json.member("overflow_keys", stats.overflow_keys);
  json.member("file_bytes", stats.file_bytes);
  json.member("records_bytes", stats.records_bytes);
  json.member("table_bytes", stats.table_bytes);
  json.member("overflow_bytes", stats.overflow_bytes);
  json.member("filter_bytes", stats.filter_bytes);
  json.member("perfect_hash_bytes", stats.perfect_hash_bytes);
  json.member("reclaimable_bytes", stats.reclaimable_bytes);
  json.member("format_version", stats.format_version);
  json.member("generation", stats.generation);
  json.member("frozen", stats.frozen);
  json.member("shards", stats.shards);
  json.member("needs_recovery", stats.needs_recovery);
  json.member("compaction_failure", printable(stats.compaction_failure));
  json.member("compressed", stats.compressed);
  json.array("segments", [&] {
    for (const SegmentStats& segment : stats.segments) {
      json.value([&] {
        json.member("file", segment.file.filename().string());
        json.member("record_bytes", segment.record_bytes);
        json.member("live_bytes", segment.live_bytes);
        json.member("live_share", ratio(segment.live_bytes, segment.record_bytes));
      });
    }
  });

  const TableOptions& table = stats.table;
  json.member("probing", table.probing);
  json.member("hash", table.hash);
  json.member("group_size", table.group_size);
  json.member("probe_limit", table.probe_limit);
  json.member("max_load", table.max_load);
  json.member("fixed", table.fixed);
  json.member("backward_shift", table.backward_shift);
  json.member("bloom_bits", table.bloom_bits_per_key);
}

void add_lengths(Json& json, const char* name, const Lengths& lengths) {
  json.member(name, [&] {
    json.member("count", lengths.count);
    json.member("mean", lengths.mean());
    json.member("longest", lengths.longest);
  });
}

void add_survey(Json& json, const Survey& survey) {
  json.member("approximate", survey.approximate);
  json.member("mean_probes_hit", survey.hits.mean());
  json.member("mean_probes_miss", survey.misses.mean());
  json.member("mean_probes_miss_to_empty", survey.misses_to_empty.mean());
  json.member("max_probes_hit", survey.hits.longest);
  json.array("probe_histogram", [&] {
    for (const std::uint64_t keys : survey.hits.histogram) json.value(keys);
  });
  json.member("primary_collisions", survey.primary_collisions);
  json.member("secondary_collisions", survey.secondary_collisions);
  json.member("colliding_pairs", survey.colliding_pairs);
  add_lengths(json, "clusters", survey.clusters);
  add_lengths(json, "chains", survey.chains);
  json.member("expiring_keys", survey.expiring_keys);
  json.member("expired_keys", survey.expired_keys);
  json.member("compression_ratio", survey.compression_ratio);
  json.member("compressible_bytes", survey.compressible_bytes);
  json.member("has_segment_of_format_1", survey.has_segment_of_format_1);
}

void add_opinions(Json& json, const Report& report) {
  json.member("theory", [&] {
    json.member("mean_probes_hit", report.theory.probes_hit);
    json.member("mean_probes_miss_to_empty", report.theory.probes_miss_to_empty);
    json.member("primary_collisions", report.theory.primary_collisions);
    json.member("colliding_pairs", report.theory.colliding_pairs);
    json.member("note", report.theory.note);
  });
  json.array("advice", [&] {
    for (const Advice& advice : report.advice) {
      json.value([&] {
        json.member("finding", advice.finding);
        json.member("command", advice.command);
      });
    }
  });
}

void add_slot(Json& json, const Slot& slot) {
  json.value([&] {
    json.member("group", slot.group);
    json.member("state", name_of(slot.state));
    json.member("key", slot.state == Slot::State::live ? std::optional(slot.key) : std::nullopt);
    if (!formats::is_utf8(slot.key)) json.member("key_hex", formats::to_hex(slot.key));
    json.member("collision", slot.collision);
  });
}

void add_step(Json& json, const Step& step) {
  json.value([&] {
    json.member("place", name_of(step.place));
    json.member("result", name_of(step.result));
    json.array("slots", [&] {
      for (const Slot& slot : step.slots) add_slot(json, slot);
    });
  });
}

}  // namespace

void print_json(const Report& report, std::span<const Step> steps, const Inspector* slots) {
  Json json;
  json.value([&] {
    add_stats(json, report.survey.stats);
    add_survey(json, report.survey);
    json.member("columns", report.columns);
    add_opinions(json, report);
    if (!steps.empty()) {
      json.array("trace", [&] {
        for (const Step& step : steps) add_step(json, step);
      });
    }
    if (slots != nullptr) {
      json.array("slot_list",
                 [&] { slots->for_each_slot([&](const Slot& slot) { add_slot(json, slot); }); });
    }
  });
  standard_output().write("\n");
}

}  // namespace hashdex::cli
