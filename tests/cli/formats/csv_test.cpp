#include "cli/formats/matchers.hpp"

namespace hashdex::formats {
namespace {

TEST(Csv, OrdinaryFormsGiveTheSameRecordsAsACleanFile) {
  const Records clean = {{"Äpfel", "apples"}, {"Nagel", "5\" nail"}};
  for (const char* text : {
           "de,en\nÄpfel,apples\nNagel,\"5\"\" nail\"\n",
           "de,en\nÄpfel,apples\nNagel,5\" nail\n",
           "\uFEFFde,en\nÄpfel,apples\nNagel,5\" nail\n",
           "de,en\r\nÄpfel,apples\r\nNagel,5\" nail\r\n",
           "de,en\rÄpfel,apples\rNagel,5\" nail\r",
           "de,en\r\nÄpfel,apples\rNagel,5\" nail\n",
           "de,en\nÄpfel,apples\nNagel,5\" nail",
           "de;en\nÄpfel;apples\nNagel;5\" nail\n",
           "de\ten\nÄpfel\tapples\nNagel\t5\" nail\n",
           "de|en\nÄpfel|apples\nNagel|5\" nail\n",
           "sep=;\r\nde;en\nÄpfel;apples\nNagel;5\" nail\n",
           "\"sep=:\"\nde:en\nÄpfel:apples\nNagel:5\" nail\n",
           "\"de\",\"en\"\n\"Äpfel\",\"apples\"\n\"Nagel\",\"5\"\" nail\"",
           "de, en\nÄpfel, apples\nNagel, \"5\"\" nail\" \n",
           "de,en,\nÄpfel,apples,\nNagel,5\" nail,\n",
           "de,en\nÄpfel,apples,\nNagel,5\" nail,\n",
           "de,en,\nÄpfel,apples\nNagel,5\" nail\n",
           "de,en,,,\nÄpfel,apples,,,\nNagel,5\" nail\n",
           "\n \nde,en\n\nÄpfel,apples\n \t \n,\n\"\",\"\"\nNagel,5\" nail\n,,,\n\n",
       }) {
    EXPECT_EQ(records_of(text), clean) << text;
  }
}

TEST(Csv, QuotedFieldsKeepSeparatorsLineEndsAndSpaces) {
  const Heard heard = read_all("k,v\na,\"x,y\"\nb,\"one\r\n\rtwo\"\n\" c \",\"\"\"\"\n");
  EXPECT_EQ(heard.records, (Records{{"a", "x,y"}, {"b", "one\r\n\rtwo"}, {" c ", "\""}}));
  EXPECT_EQ(heard.lines, (Numbers{2, 3, 6}));
}

TEST(Csv, TextStaysText) {
  EXPECT_EQ(
      records_of("k;v\n7;1,50\n007;01/02/2024\n1e3;1E3\nNA;=1+1\nnull;\n"),
      (Records{
          {"7", "1,50"}, {"007", "01/02/2024"}, {"1e3", "1E3"}, {"NA", "=1+1"}, {"null", ""}}));
}

TEST(Csv, ReportsTheSeparatorTheHeaderAndWhatItTidied) {
  const Heard heard = read_all("de;en\n a ;b \n\n;\nc;d\n");
  EXPECT_EQ(heard.records, (Records{{"a", "b"}, {"c", "d"}}));
  EXPECT_TRUE(
      mentions(heard.notes, {"semicolon", "line 1: \"de\", \"en\"", "2 fields", "2 blank"}));
  EXPECT_TRUE(mentions(read_all("a,1\nb,2\n").notes, {"no header", "--header"}));
  EXPECT_TRUE(mentions(read_all("a,b\nc,d\n").notes, {"header on line 1", "--no-header"}));
}

TEST(Csv, ExactKeepsSpacesAndBlankRows) {
  const ReadOptions exact{.exact = true};
  EXPECT_EQ(records_of("k,v\n a , \"b\"\n\"\",\n", exact), (Records{{" a ", " \"b\""}, {"", ""}}));
  EXPECT_TRUE(mentions(refusal_of("k,v\n\na,b\n", exact), {"line 2", "1 field"}));
  EXPECT_TRUE(mentions(refusal_of("k,v\n,\n", exact), {"line 2", "empty"}));
}

TEST(Csv, OtherPunctuationDoesNotPassForTheSeparator) {
  EXPECT_EQ(records_of("k;v\na;1,5\nb;2,5\n"), (Records{{"a", "1,5"}, {"b", "2,5"}}));
  EXPECT_EQ(records_of("k,v\na,x|y;z\n"), (Records{{"a", "x|y;z"}}));
  EXPECT_EQ(records_of("k,v\na,\"x;y\nx;y\nx;y\"\n"), (Records{{"a", "x;y\nx;y\nx;y"}}));
  EXPECT_EQ(records_of("a\tx, y\n", {.header = false}), (Records{{"a", "x, y"}}));
  EXPECT_EQ(records_of("word\na\nb;c\n"), (Records{{"a", ""}, {"b;c", ""}}));
}

TEST(Csv, ADecimalCommaIsNoRivalOfASemicolon) {
  EXPECT_EQ(records_of("a;1,5\nb;2,5\n", {.header = false}), (Records{{"a", "1,5"}, {"b", "2,5"}}));
  EXPECT_EQ(records_of("1,5;2,5\n3,5;4,5\n"), (Records{{"1,5", "2,5"}, {"3,5", "4,5"}}));
}

TEST(Csv, QuotesCanBePlainText) {
  const char* text = "k\tv\n\"Heroes\" album\t\"1977\n";
  EXPECT_TRUE(mentions(refusal_of(text, {.format = Format::tsv}), {"line 2", "--no-quotes"}));
  EXPECT_EQ(records_of(text, {.quotes = false}), (Records{{"\"Heroes\" album", "\"1977"}}));
}

TEST(Columns, GoByNameWhateverTheCaseAndPaddingOrByNumber) {
  const char* text = "id,\" Größe \",\"Name, full\",Note\n1,2,\"3,x\",4\n";
  const auto pick = [text](const char* key, const char* values) {
    return records_of(text, {.key_columns = {key}, .value_columns = values});
  };
  EXPECT_EQ(records_of(text), (Records{{"1", "2,\"3,x\",4"}}));
  EXPECT_EQ(pick("GRÖSSE", "name, FULL"), (Records{{"2", "3,x"}}));
  EXPECT_EQ(pick("4", "3, ID"), (Records{{"4", "\"3,x\",1"}}));
}

TEST(Columns, AnUnknownOrRepeatedNameIsExplained) {
  EXPECT_TRUE(
      mentions(refusal_of("de,en\na,b\n", {.key_columns = {"fr"}}), {"\"fr\"", "\"de\", \"en\""}));
  EXPECT_TRUE(mentions(refusal_of("de,en\na,b\n", {.value_columns = "3"}), {"--value", "1 to 2"}));
  EXPECT_TRUE(mentions(refusal_of("k,v,v\na,b,c\n", {.value_columns = "v"}), {"columns 2 and 3"}));
}

TEST(Columns, BecomeAJsonObjectWithDistinctNames) {
  EXPECT_EQ(records_of("k,n,n,,t\na,007,2,3,\"x\"\"\n\\\"\n", {.value_format = ValueFormat::json}),
            (Records{{"a", R"({"n":"007","n_3":"2","4":"3","t":"x\"\n\\"})"}}));
}

TEST(Columns, DataInAnUnnamedColumnIsNeverDropped) {
  EXPECT_EQ(records_of("k,v,\na,1,\nb,2,x\n"), (Records{{"a", "1,"}, {"b", "2,x"}}));
  const std::string late = "k,v,\n" + times(2000, "a,1,\n") + "b,2,x\n";
  EXPECT_TRUE(mentions(refusal_of(late), {"line 2002", "\"x\"", "--value"}));
  EXPECT_EQ(records_of(late, {.value_columns = "2,3"}).back().second, "2,x");
}

TEST(Preamble, ATitleAboveAClearHeaderIsSkippedAndReported) {
  for (const char* text : {
           "Stock list\n\nitem,count\na,1\nb,2\n",
           "Stock list,\n,\nitem,count\na,1\nb,2\n",
           "Stock list\n# exported on 2024-01-02\nitem;count\na;1\nb;2\n",
       }) {
    const Heard heard = read_all(text);
    EXPECT_EQ(heard.records, (Records{{"a", "1"}, {"b", "2"}})) << text;
    EXPECT_TRUE(mentions(heard.notes, {"skipped 2 lines", "Stock list", "header on line 3"}));
  }
  EXPECT_EQ(records_of("Words\nde,en\na,b\nc,d\n", {.key_columns = {"en"}}),
            (Records{{"b", "a"}, {"d", "c"}}));
}

TEST(Preamble, ADoubtfulTitleNamesTheSkipThatFixesIt) {
  for (const char* text : {"Words\nde,en\na,b\n", "Words,\nde,en\na,b\n"}) {
    EXPECT_TRUE(mentions(refusal_of(text), {"--skip 1"}));
    EXPECT_EQ(records_of(text, {.skip_lines = 1}), (Records{{"a", "b"}}));
  }
  EXPECT_EQ(records_of("Words,\nde,en\n", {.skip_lines = 0}), (Records{{"de", "en"}}));
}

TEST(Preamble, AWordForAMissingNumberMakesNoHeader) {
  EXPECT_EQ(read_all("country,,\nAndorra,n/a,unknown\nBelgium,11,30\nChile,19,756\n").lines,
            (Numbers{2, 3, 4}));
  EXPECT_EQ(records_of("apple,\nbanana,ask\ncherry,3\n"),
            (Records{{"apple", ""}, {"banana", "ask"}, {"cherry", "3"}}));
}

TEST(Preamble, DataRowsAreNeverTakenForOne) {
  EXPECT_TRUE(
      mentions(refusal_of("a,1\nkey,value\nb,2\n", {.key_columns = {"key"}}), {"--skip 1"}));
  EXPECT_TRUE(mentions(refusal_of("k,v\n\na,b,c\nd,e,f\n"), {"line 3", "3 fields"}));
  EXPECT_TRUE(mentions(refusal_of("a\n\nb,x\nc,1\n", {.header = false}), {"line 3", "--skip 2"}));
  EXPECT_EQ(records_of("a,\nb,x\n", {.header = false}), (Records{{"a", ""}, {"b", "x"}}));
  EXPECT_EQ(records_of(",name\n0,x\n1,y\n"), (Records{{"0", "x"}, {"1", "y"}}));
}

}  // namespace
}  // namespace hashdex::formats
