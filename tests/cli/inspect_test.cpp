#include <algorithm>
#include <random>

#include "cli/tool_test.hpp"
#include "hashdex/builder.hpp"
#include "support/as_if_large.hpp"

namespace hashdex::test {
namespace {

class InspectCommand : public ToolTest {
 protected:
  void load_numbers(int count, const std::string& flags = "") {
    output_of("rm -rf i; seq " + std::to_string(count) + " | hashdex load i - --format lines " +
              flags);
  }

  std::string query(const std::string& filter, const std::string& flags = "") {
    return output_of("hashdex inspect i --json " + flags + " | jq -cj '" + filter + "'");
  }

  std::string as_text() { return output_of("hashdex inspect i | tr -s ' '"); }
  std::string as_page() { return output_of("hashdex inspect i --html p && cat p"); }

  void follow_advice() {
    output_of("hashdex inspect i --json | jq -r '.advice[].command' | sh -e");
  }
};

TEST_F(InspectCommand, JsonHasThePromisedFields) {
  load_numbers(1000, "--groups 500");
  output_of("hashdex delete i 1 2");
  EXPECT_EQ(query("[.keys, .groups, .slots, .tombstones, .load_factor * 3000, .overflow_keys, "
                  "(.probe_histogram | add)] | map(round)"),
            "[998,500,3000,2,998,0,998]");
  EXPECT_EQ(query(".file_bytes"), output_of("cat i/* | wc -c | tr -d '\\n'"));
  EXPECT_EQ(query("[.reclaimable_bytes, .mean_probes_hit, .mean_probes_miss] | all(. >= 1)"),
            "true");
  EXPECT_EQ(query("has(\"slot_list\")"), "false");
}

TEST_F(InspectCommand, GivesTheFormulasOrSaysThatNoneApplies) {
  for (const auto& [probing, hit_and_miss] :
       Model{{"linear", "[300,1300]"}, {"double", "[201,500]"}, {"chained", "[140,125]"}}) {
    load_numbers(800, "--group-size 1 --groups 1000 --probing " + probing);
    EXPECT_EQ(
        query(".theory | [.mean_probes_hit, .mean_probes_miss_to_empty] | map(. * 100 | round)"),
        hit_and_miss);
    EXPECT_EQ(query(".theory | [.primary_collisions, .colliding_pairs] | map(round)"), "[249,320]");
  }
  load_numbers(800);
  EXPECT_EQ(query(".theory.mean_probes_hit"), "null");
  EXPECT_TRUE(mentions(output_of("hashdex inspect i"), {"No formula", "6 slots", "Nothing needs"}));
}

TEST_F(InspectCommand, PredictsTheShareOfKeysAtHome) {
  // 1 - a/2 in open addressing, and (1 - e^-a)/a with chains.
  for (const auto& [probing, share] :
       Model{{"linear", "60.0%"}, {"multi", "60.0%"}, {"chained", "68.8%"}}) {
    load_numbers(800, "--group-size 1 --groups 1000 --probing " + probing);
    EXPECT_EQ(output_of("hashdex inspect i | awk '$1 == 1 { printf \"%s\", $4 }'"), share);
  }
}

TEST_F(InspectCommand, FollowingItsAdviceLeavesNothingToDo) {
  for (const auto& [flags, finding] : Model{{"--hash weighted:1", "spreads these keys badly"},
                                            {"--fixed --groups 50", "too small"},
                                            {"--probe-limit 1", "probe limit is low"},
                                            {"--probing chained --max-load 5", "Chains are slower"},
                                            {"--group-size 1", "groups are narrow"},
                                            {"--groups 20000", "can be reclaimed"}}) {
    load_numbers(4000, flags);
    EXPECT_TRUE(mentions(output_of("hashdex inspect i"), {finding}));
    // Twice, since a rehash may leave space to reclaim.
    output_of(R"(set -e; mv i "it's"; for round in 1 2; do
                   hashdex inspect "it's" --json | jq -r '.advice[:1][].command' | sh -e
                 done; mv "it's" i)");
    EXPECT_EQ(query(".advice"), "[]") << flags;
  }
}

TEST_F(InspectCommand, TracesIntoOverflowAndExitsWithOneForAnAbsentKey) {
  output_of(
      "hashdex create i --fixed --groups 1 --group-size 1 && hashdex put i a 1 && "
      "hashdex put i b 2 && hashdex rehash i --bloom-bits 64");
  EXPECT_EQ(query("[.trace[] | .place, .result] | join(\" \")", "--key b"),
            "group go_on filter go_on overflow found");
  const Outcome miss = run("hashdex inspect i --key c");
  EXPECT_EQ(miss.status, 1);
  EXPECT_TRUE(mentions(miss.output, {"Bloom filter: surely not", "\"c\" is absent"}));
}

TEST_F(InspectCommand, KeysStayTextInEveryForm) {
  make_index("i", {{"<b>&\"\x1b[2J\xff", ""}});
  const std::string hex = "3c623e26221b5b324aff";
  EXPECT_TRUE(mentions(output_of("hashdex inspect i --slots"), {R"(<b>&"\x1b[2J\xff)"}));
  EXPECT_EQ(query(".slot_list[] | select(.key) | [.key, .key_hex]", "--slots"),
            "[\"<b>&\\\"\\u001b[2J\xef\xbf\xbd\",\"" + hex + "\"]");
  const std::string html = output_of("mv i '<i id=x>' && hashdex inspect '<i id=x>' --hex --key " +
                                     hex + " --html p >/dev/null && cat p");
  EXPECT_TRUE(mentions(html, {R"(&#60;b&#62;&#38;&#34;\x1b[2J\xff)", "is present"}));
  for (const char* raw : {"<b>", "<i id", "\x1b", "\xff"}) EXPECT_FALSE(mentions(html, {raw}));
}

TEST_F(InspectCommand, ThePageIsSmallAndNeverOverwritesTheIndex) {
  load_numbers(50'000);
  output_of("hashdex inspect i --html p && hashdex freeze i f && ln -s i/records link");
  EXPECT_LT(std::filesystem::file_size(scratch / "p"), 150'000U);
  output_of("mv i/table elsewhere && ln -s ../elsewhere i/table && ln i/records hard");
  for (const std::string words : {"i --html i/records", "i/ --html link", "f --html ./f",
                                  "i --html i/table", "i --html hard"}) {
    EXPECT_TRUE(mentions(errors_of("hashdex inspect " + words, 2), {"belongs to the index"}));
  }
  EXPECT_TRUE(mentions(errors_of("hashdex inspect i --html no/p", 2), {"no/p"}));
  output_of("hashdex check i && hashdex check f");
}

TEST_F(InspectCommand, TakesEmptyAndFrozenIndexes) {
  output_of(
      "hashdex create e && hashdex freeze e e.frozen && hashdex put f a 1 && hashdex freeze f i");
  EXPECT_EQ(query("[.frozen, .mean_probes_hit, .probing, [.slot_list[].key // empty]]", "--slots"),
            "[true,1,null,[\"a\"]]");
  for (const std::string name : {"e", "e.frozen", "i"}) {
    const std::string all =
        output_of("I=" + name +
                  "; hashdex inspect $I && hashdex inspect $I --json --html p | jq -e . && cat p");
    EXPECT_FALSE(mentions(all, {"nan"}));
  }
}

TEST_F(InspectCommand, ShowsTheSegmentsWithTheirLiveShare) {
  output_of("hashdex put i a 1 && hashdex put i a 2 && hashdex put i a 3 && hashdex put i a 4");
  EXPECT_EQ(
      query(".segments"),
      R"([{"file":"records.segment-000001","record_bytes":40,"live_bytes":10,"live_share":0.25}])");
  EXPECT_TRUE(mentions(as_text(), {"segment-000001 40 B 25.0%"}));
  EXPECT_TRUE(mentions(as_page(), {"segment-000001", "width:25.0%", "<td>40 B<td>25.0%"}));
}

TEST_F(InspectCommand, ListsManySegmentsInRunsButInJson) {
  {
    const AsIfLarge small_segments(AsIfLarge::Threads::none);
    Index index = Index::open(scratch / "i");
    while (index.stats().segments.size() < 20)
      index.put(std::to_string(index.size()), std::string(1000, 'v'));
  }
  EXPECT_EQ(query(".segments | length"), "20");
  EXPECT_TRUE(mentions(as_text(), {"segment-000001 (+1)", "segment-000019 (+1)"}));
}

TEST_F(InspectCommand, CountsExpiringAndExpiredKeysAndAdvisesReclaimingThem) {
  Index index = Index::open(scratch / "i", {.auto_compact = false});
  index.put("permanent", "");
  index.put_until("later", "", deadline_in(std::chrono::hours(1)));
  for (const char* key : {"a", "b", "c"})
    index.put_until(key, std::string(50'000, 'v'), Deadline());
  index.close();
  EXPECT_EQ(query("[.keys, .expiring_keys, .expired_keys]"), "[5,1,3]");
  EXPECT_TRUE(mentions(as_text(), {"expiring 1\n", "expired 3 ", "60% of the keys have expired"}));
  EXPECT_TRUE(mentions(as_page(), {"expiring<td>1<", "expired<td>3<"}));
  output_of("hashdex compact i");
  EXPECT_EQ(query("[.keys, .expiring_keys, .expired_keys, .advice]"), "[2,1,0,[]]");
}

TEST_F(InspectCommand, AdvisesCompressionAndEstimatesWhatItSaves) {
  output_of(R"(seq 20000 | sed 's/.*/{"id":&,"name":"river number &","sea":"the North Sea",)"
            R"("state":"navigable for most of the year","source":"measured by the office"}/' |
               hashdex load i - --value-format json)");
  EXPECT_EQ(query("[.compressed, .compression_ratio]"), "[false,1]");
  EXPECT_TRUE(
      mentions(as_text(), {"compression would save about", "hashdex compact i --compress"}));
  const std::string live_bytes = "[.segments[].live_bytes] | add";
  const double plain_bytes = std::stod(query(live_bytes));
  const double estimate = std::stod(query(".compressible_bytes"));

  follow_advice();
  EXPECT_NEAR(plain_bytes - std::stod(query(live_bytes)), estimate, estimate / 10);
  EXPECT_EQ(query("[.compressed, .compression_ratio < 0.4, .compressible_bytes, .advice]"),
            "[true,true,0,[]]");
  EXPECT_TRUE(mentions(as_text(), {", compressed\n", "compression ratio 0."}));
  EXPECT_TRUE(mentions(as_page(), {"compression ratio<td>0."}));

  output_of("mv i source");
  for (const std::string flags : {"", "--shards 2"}) {
    output_of("rm -rf i; hashdex freeze source i " + flags);
    EXPECT_EQ(
        query("[.compressed, .compression_ratio > 0.1 and .compression_ratio < 0.4, .segments]"),
        "[true,true,[]]");
    EXPECT_TRUE(mentions(as_text(), {"compression ratio 0."}));
  }
}

TEST_F(InspectCommand, AdvisesNoCompressionThatSavesLessThanAThird) {
  // A letter drawn from 64 takes six bits, so the values shrink by a quarter.
  std::mt19937 random(1);
  Model model;
  for (int key = 0; key < 400; ++key) {
    std::generate_n(std::back_inserter(model[std::to_string(key)]), 2000,
                    [&] { return static_cast<char>('0' + random() % 64); });
  }
  make_index("i", model);
  EXPECT_EQ(query("[.compressible_bytes > 100000, .advice]"), "[true,[]]");
}

TEST_F(InspectCommand, ShowsTheStoredColumnsAsText) {
  load_numbers(1);
  EXPECT_EQ(query(".columns"), "null");
  output_of("rm -r i");
  Builder builder(scratch / "i");
  builder.set_columns({{"id"}, {"<b>", "\x1b[2J"}, ValueEncoding::json, true});
  builder.finish();
  EXPECT_EQ(query(".columns"),
            R"({"key":["id"],"value":["<b>","\u001b[2J"],"value_format":"json","repeated":true})");
  EXPECT_TRUE(mentions(as_text(), {R"(key 1 "id")", R"(value 2 "<b>", "\x1b[2J")", "JSON array"}));
  EXPECT_TRUE(mentions(as_page(), {R"(&#60;b&#62;&#34;, &#34;\x1b[2J)"}));
}

TEST_F(InspectCommand, LeadsAnIndexOfFormat1ToTheNewFormat) {
  output_of("cp -r '" GOLDEN_DIRECTORY "/v1/default.hdx' i && chmod -R u+w i");
  const Model model = contents("i");
  EXPECT_EQ(errors_of("hashdex inspect i"), "");
  EXPECT_TRUE(mentions(query(".advice[0].finding"), {"format 1", "in its own memory", "migrates"}));
  output_of("hashdex inspect i --json | jq -r '.advice[0].command' | sh -e");

  EXPECT_EQ(query("[.format_version, .needs_recovery, .has_segment_of_format_1]"),
            "[2,false,true]");
  EXPECT_TRUE(mentions(as_text(), {"segment-000000", "freed whole", "still of format 1"}));
  follow_advice();
  EXPECT_EQ(query("[.has_segment_of_format_1, .advice]"), "[false,[]]");
  EXPECT_EQ(contents("i"), model);
}

using AnalyzeCommand = InspectCommand;

TEST_F(AnalyzeCommand, TriesEachMethodAndItsCommandWorks) {
  load_numbers(2000, "--hash weighted:1 --backward-shift");
  const std::string report = output_of("mkdir tmp && TMPDIR=tmp hashdex analyze i | tee report");
  EXPECT_TRUE(mentions(
      report, {"2,000 keys", "quadratic", "triangular", "double", "multi ", "robin-hood", "cuckoo",
               "chained", "division", "multiplicative", "carter-wegman", "vector", "polynomial",
               "zobrist", "* linear      weighted:1 ", "Recommended"}));
  EXPECT_TRUE(std::filesystem::is_empty(scratch / "tmp"));
  EXPECT_EQ(query(".overflow_keys > 1000"), "true");
  output_of("tail -n 1 report | sh -e");
  EXPECT_EQ(query(".overflow_keys"), "0");
}

TEST_F(AnalyzeCommand, SaysWhatItLacks) {
  EXPECT_TRUE(mentions(errors_of("hashdex create i && hashdex analyze i", 2), {"no keys"}));
  EXPECT_TRUE(
      mentions(errors_of("hashdex put i a 1 && TMPDIR=no hashdex analyze i", 2), {"TMPDIR"}));
}

}  // namespace
}  // namespace hashdex::test
