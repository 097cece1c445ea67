#include "cli/formats/matchers.hpp"

namespace hashdex::formats {
namespace {

/// Forty invented plants, each with a number of its own.
Records plants() {
  Records records;
  for (const std::string stem : {"ash", "bram", "cam", "dill", "elm", "fern", "gor", "haw"}) {
    for (const char* ending : {"berry", "cress", "moss", "weed", "wort"}) {
      records.emplace_back(stem + ending, std::to_string(17 * records.size() + 3));
    }
  }
  return records;
}

/// A line for each plant, with its name for each K of the pattern and its number for each N.
std::string plant_lines(std::string_view pattern) {
  std::string text;
  for (const auto& [name, number] : plants()) {
    for (const char byte : pattern)
      text += byte == 'K' ? name : byte == 'N' ? number : std::string(1, byte);
    text += '\n';
  }
  return text;
}

std::string words_of(const Remedy& flags) {
  std::string words;
  for (const auto& [flag, value] : flags) words += ' ' + flag + (value ? ' ' + *value : "");
  return words.substr(words.empty() ? 0 : 1);
}

/// The flags that a refusal proposes. Without any: the readings that it shows, or "bad row".
std::string proposal_for(std::string_view text, const ReadOptions& options = {}) {
  try {
    read_all(text, options);
  } catch (const FormatError& error) {
    if (!error.remedies().empty()) return words_of(error.remedies()[0]);
    if (const auto* doubt = dynamic_cast<const DoubtError*>(&error)) {
      return words_of(doubt->alternatives().at(0).flags) + " or " +
             words_of(doubt->alternatives().at(1).flags);
    }
    return dynamic_cast<const BadRowError*>(&error) != nullptr ? "bad row" : error.what();
  }
  return "loaded";
}

TEST(Ranking, AShortRowIsPaddedAndQuotesStayQuotes) {
  EXPECT_EQ(proposal_for("herb,taste,use\nsage,\"bitter\"\nmint,cool,tea\nrue,sharp,none\n"),
            "--ragged");
  const std::string late = "herb,taste,use\n" + times(40, plant_lines("K,mild,tea"));
  EXPECT_EQ(proposal_for(late + "sage,\"dry, bitter\"\nrue,\"sharp, sour\",none\n"), "--ragged");
}

TEST(Ranking, NoFlagMendsARowWhoseCellsHaveShifted) {
  const std::string table = "plant,cm,soil,note\n" + plant_lines("K,N,loam,");
  for (const char* row :
       {"yew,,250,chalk,\n", "yew,chalk,\n", "yew,250,\n", "yew,250,chalk,old,toxic\n"}) {
    EXPECT_EQ(proposal_for(table + row), "bad row") << row;
    EXPECT_EQ(proposal_for(table + times(40, plant_lines("K,N,sand,")) + row), "bad row") << row;
  }
}

TEST(Ranking, OneBrokenQuoteDoesNotTurnTheOthersIntoText) {
  EXPECT_EQ(proposal_for("plant,soil\n" + plant_lines("K,\"loam N\"") + "yew,\"old\" chalk\n"),
            "bad row");
  EXPECT_EQ(proposal_for(plant_lines("K\t\"N\" tall") + "yew\t\"old\"\n"), "--no-quotes");
}

TEST(Ranking, TheMessageAndTheProposalNameTheSameTitle) {
  for (const auto& [top, skip] : Records{
           {"Botanic Garden,,\nStock of plants,,\nAs of: spring,,\nplant,cm,soil\n", "--skip 3"},
           {"UTF-8\nplants\n", "--skip 2"},
           {"Names,,Site\nplant,cm,soil\n", "--skip 1"},
           {"---\ntitle: plants\n...\n\n", "--skip 4"},
       }) {
    const std::string text = top + plant_lines("K,N,loam");
    EXPECT_EQ(proposal_for(text), skip) << top;
    EXPECT_TRUE(mentions(refusal_of(text), {skip}));
  }
}

TEST(Ranking, WholeLinesAreNoKeysIfEachHoldsTheSameSeparator) {
  for (const auto& [text, flags] : Records{
           {plant_lines("K=>K, dried"), "--delimiter => --max-fields 2"},
           {plant_lines("K->K") + "yew->tree, hedge,\n", "--delimiter -> --max-fields 2"},
           {plant_lines("K – a plant of N cm"), "--delimiter  –  --max-fields 2"},
           {plant_lines("GO:N: K"), "--delimiter :  --max-fields 2"},
           {plant_lines("K||Ks"), "--delimiter || --max-fields 2"},
           {plant_lines("0A0N K Seeds Ltd") + "0B1 Yew\n", "--delimiter blanks --max-fields 2"},
           {plant_lines("K N K"), "--delimiter blanks"},
           {"40 2\n" + plant_lines("K 0.N -1.N"), "--delimiter blanks --skip 1"},
           {"# plants\n#! edition=2\n" + plant_lines("K K [K N] /a plant/"),
            "--delimiter blanks --max-fields 2"},
           {"42\n0/n\nyew\n" + plant_lines("K/SM"),
            "--delimiter / --max-fields 2 --skip 1 --ragged"},
       }) {
    EXPECT_EQ(proposal_for(text), flags) << text.substr(0, 60);
  }
}

TEST(Ranking, ListsOfPhrasesAndNamesStayLists) {
  for (const char* pattern : {"wild K", "Lady K Gardens", "Rose (K; N cm) hybrid",
                              "the K is N cm tall", "https://a.example/K?cm=N"}) {
    const std::string text = plant_lines(pattern);
    EXPECT_EQ(records_of(text), records_of(text, {.format = Format::lines})) << pattern;
  }
}

TEST(Ranking, RunsOfTabsLineColumnsUpUnlessTheyHoldEmptyCells) {
  EXPECT_EQ(records_of(plant_lines("K\t\tN") + "rhododendron\t9\n").size(), 41U);
  EXPECT_EQ(records_of(plant_lines("K\t\tN") + "yew\told\t9\n").at(0).second, ",3");
}

TEST(Comments, ALineWithinThoseOnTopIsOneWhateverItsShape) {
  EXPECT_EQ(records_of("# Plants\n#\t1\n# by name\n" + plant_lines("K\tN")), plants());
  EXPECT_EQ(records_of("#!note: these are our own plants\n#!note:\n" + plant_lines("K")).size(),
            40U);
}

TEST(Ranking, AGapInTheValueDoesNotOutweighASemicolon) {
  EXPECT_EQ(records_of(plant_lines("K; N   # cm")).at(0),
            (Records::value_type{"ashberry", "3   # cm"}));
}

TEST(Ranking, AQuoteThatIsAWordOfAListDoesNotSwallowTheNextLines) {
  const std::string text = plant_lines("K N") + "\" 5\nyew 6\n\" 7\n";
  const ReadOptions blanks{.delimiter = Delimiter::from_word("blanks")};
  EXPECT_EQ(proposal_for(times(40, plant_lines("K N")) + text, blanks), "--no-quotes");
  EXPECT_EQ(records_of(text, blanks).size(), 43U);
}

TEST(Ranking, HeadingsAmongTheRowsAreComments) {
  EXPECT_EQ(proposal_for("//Beds\n" + plant_lines("K\tN") + "//Ponds\nreed\t4\n"), "--comment //");
}

TEST(Ranking, TwoReadingsThatAreTooCloseAreBothShownAndNeitherIsProposed) {
  EXPECT_EQ(proposal_for(plant_lines("K,dry;K")), "--delimiter comma or --delimiter semicolon");
  EXPECT_EQ(proposal_for(plant_lines("K x 1 N")),
            "--delimiter blanks or --delimiter blanks --max-fields 2");
}

TEST(Header, TheFirstEntryOfADictionaryIsNone) {
  for (const char* first : {"2\tsecond\n", "3rd\tthird\n", "&\tname\n", "aloe\ttype\n"}) {
    EXPECT_EQ(read_all(first + plant_lines("K\tKs")).lines.at(0), 1U) << first;
  }
  EXPECT_EQ(
      read_all("Yew->Tree\n" + plant_lines("K->K"), {.delimiter = Delimiter{"->"}}).lines.at(0),
      1U);
  EXPECT_EQ(read_all("old yew,dark hedge\n" + plant_lines("wild K,dried K")).lines.at(0), 1U);
  EXPECT_EQ(read_all("yarrow,yarrows\n" + plant_lines("K,Ks")).lines.at(0), 1U);
  EXPECT_EQ(read_all("wrong,right\n" + plant_lines("K,Ks")).lines.at(0), 2U);
  EXPECT_EQ(read_all("0,1\n" + plant_lines("K,Ks")).lines.at(0), 2U);
}

TEST(Header, ASecondOneIsSkippedAndReported) {
  for (const char* second : {",cm,cm\n", "Pflanze,Höhe,Breite\n", "-----,---,---\n"}) {
    const std::string text = "plant,height,width\n" + (second + plant_lines("K,N,1N"));
    const Heard heard = read_all(text, {.value_columns = "height"});
    EXPECT_EQ(heard.records, plants()) << second;
    EXPECT_TRUE(mentions(heard.notes, {"line 2, a second header", "--skip 0"}));
  }
  EXPECT_EQ(
      records_of("plant,cm,m\nPflanze,Höhe,Breite\n" + plant_lines("K,N,1N"), {.skip_lines = 0})
          .size(),
      41U);
}

TEST(Header, ARowOfNamesIsASecondOneButABadRowIsNot) {
  EXPECT_EQ(records_of("name,city,country\nNom,Ville,Pays\n" + plant_lines("K,Ks,Kland")).size(),
            40U);
  EXPECT_EQ(records_of("key,en,de\ntitle,Title,Titel\n" + plant_lines("K,Ks,Ke")).size(), 41U);
  EXPECT_EQ(proposal_for("day,cm,plant,soil\n1,,250,yew,chalk\n" + plant_lines("N,N,K,loam")),
            "bad row");
  for (const char* text :
       {"setting,value\nname,Eden\nbeds,8\nponds,2\ngates,3\n",
        "key,value\nname,title\nbeds,8\nponds,2\ngates,3\n",
        "ticket,price,hours\nInfant,free,all\nChild,2,3\nAdult,8,3\nGroup,30,4\n"}) {
    EXPECT_EQ(records_of(text).size(), 4U) << text;
  }
  EXPECT_EQ(records_of("de,en\nWort,word\n" + plant_lines("K,Ks")).size(), 41U);
  EXPECT_EQ(proposal_for("plant,cm,m\nyew,old,tall,2\n" + plant_lines("K,N,1N")), "bad row");
}

TEST(Footer, TotalsAndNotesAreSkippedAndReportedHoweverLongTheTable) {
  for (const std::size_t copies : {1U, 200U}) {
    const std::string table = "plant,cm,soil\n" + times(copies, plant_lines("K,N,loam"));
    for (const char* footer : {",,\nCounted by the head gardener,,\nPrinted: 2 May,,\n",
                               "Exported at: 09:30,,\n", "Total,9999999,\n"}) {
      const Heard heard = read_all(table + footer);
      EXPECT_EQ(heard.records.size(), 40 * copies) << footer;
      EXPECT_TRUE(mentions(heard.notes, {"skipped a footer", "--no-footer"}));
      EXPECT_GT(records_of(table + footer, {.footer = false}).size(), 40 * copies);
    }
  }
}

TEST(Footer, LastRowsThatAreLikeTheOthersStay) {
  const std::string table = "plant,cm,soil\n" + plant_lines("K,N,loam");
  for (const char* row : {"yew,,\n", "common yew,,\n", "total,12,sand\n", "\nyew,,\n"}) {
    EXPECT_EQ(records_of(table + row).size(), 41U) << row;
  }
  const Records dumped = {{"a", "1"}, {"b", "2"}, {"c", "3"}, {"Printed by: the gardener", ""}};
  EXPECT_EQ(records_of(written(dumped, Format::csv)), dumped);
}

TEST(Formats, ThoseThatCannotBeReadAreNamed) {
  for (const auto& [text, name] : Records{
           {"<?xml version=\"1.0\"?>\n<plants/>\n", "XML"},
           {"<plants>\n  <plant>yew</plant>\n</plants>\n", "XML"},
           {"<!DOCTYPE html>\n<p>Not found, sorry\n", "HTML"},
           {"# Plants, in German\nmsgid \"yew\"\nmsgstr \"Eibe\"\n", "gettext"},
           {"# Plants\n- name: yew\n  soil: chalk\n", "YAML"},
           {"---\nplants:\n  yew: chalk\n", "YAML"},
           {"/* Plants */\n\"yew\" = \"Eibe\";\n", "strings file"},
           {"CREATE TABLE plant (name text, cm int);\n", "SQL"},
           {"Plant: yew\nSoil: chalk\n\nPlant: rue\nSoil: sand\n", "paragraphs"},
       }) {
    EXPECT_TRUE(mentions(refusal_of(text), {"does not read", name}));
    EXPECT_FALSE(records_of(text, {.format = Format::lines}).empty());
  }
  EXPECT_EQ(records_of(plant_lines("<b>K</b>\t<i>N</i>")).size(), 40U);
  EXPECT_EQ(records_of("<s>\n</s>\n<unk>\nyew\n").size(), 4U);
}

}  // namespace
}  // namespace hashdex::formats
