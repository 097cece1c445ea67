#include "cli/formats/matchers.hpp"

namespace hashdex::formats {
namespace {

Records records_of_file(std::string_view name, std::string_view text) {
  Heard heard;
  StringSource source(text);
  read_records(source, {}, heard, name);
  return heard.records;
}

TEST(Settings, ThoseThatAreCommentedOutAreNoKeys) {
  const Records expected = {{"DB_USER", ""}, {"DB_PORT", "5432"}, {"TITLE", "Tide tables"}};
  for (const char* text : {
           "DB_USER=\n# DB_HOST=far\nDB_PORT=5432\n#DEBUG=1\nTITLE=\"Tide tables\"\n",
           "#DEBUG=1\nDB_USER=\nDB_PORT=5432\nTITLE=Tide tables\n",
           "export DB_USER=\nexport DB_PORT=5432\nexport TITLE='Tide tables'\n",
           "DB_USER=\nDB_PORT=5432 # as usual\nTITLE=\"Tide tables\" # shown on top\n",
       }) {
    EXPECT_EQ(records_of(text), expected) << text;
    EXPECT_EQ(records_of_file("prod.env", text), expected) << text;
  }
}

TEST(Settings, VariablesHaveTheQuotesOfAShell) {
  EXPECT_EQ(
      records_of("A=\"x\\n\\\"y\\\" \\d\"\nB='x\\n\ny'\nC=x#y\nD=C:\\\nE=x \\\ny\nF=\"x\" y\n",
                 {.format = Format::env}),
      (Records{{"A", "x\n\"y\" \\d"},
               {"B", "x\\n\ny"},
               {"C", "x#y"},
               {"D", "C:\\"},
               {"E", "x y"},
               {"F", "\"x\" y"}}));
  EXPECT_TRUE(mentions(refusal_of("A=1\nB=\"open\nC=3\n", {.format = Format::env}),
                       {"line 2:", "unclosed"}));
}

TEST(Settings, PropertiesHaveTheEscapesOfJava) {
  const char* text =
      "tide=Ebbe \\u0026 Fl\\u00fct \\ud83c\\udf0a\n! calm=1\nports=Kiel, \\\r\n   "
      "Emden\nhome\\:url = a\\tb\\ \nbad=\\ud83c\\uZ\n";
  const Records expected = {{"tide", "Ebbe & Flüt 🌊"},
                            {"ports", "Kiel, Emden"},
                            {"home:url", "a\tb "},
                            {"bad", "\\ud83c\\uZ"}};
  EXPECT_EQ(records_of(text), expected);
  EXPECT_EQ(records_of_file("sea.properties", "name=Title\nport Kiel\nnote: a\\nb\n"),
            (Records{{"name", "Title"}, {"port", "Kiel"}, {"note", "a\nb"}}));
}

TEST(Settings, BackslashesOfPathsAreLeftAlone) {
  EXPECT_EQ(records_of("logs=C:\\temp\\\nnews=D:\\new\\users\n"),
            (Records{{"logs", "C:\\temp\\"}, {"news", "D:\\new\\users"}}));
}

}  // namespace
}  // namespace hashdex::formats
