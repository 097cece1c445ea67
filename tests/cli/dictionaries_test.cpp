#include "cli/tool_test.hpp"

namespace hashdex::test {
namespace {

/// Loads files as a user does who follows the advice of a refusal.
class Dictionaries : public ToolTest {
 protected:
  /// Returns the advice that the command needed, as the last line of its refusal gave it.
  std::string load_with_advice(const std::string& command) {
    const Outcome first = run("rm -rf i; " + command);
    if (first.status == 0) return "";
    const std::string_view lead = "\ntry adding: ";
    const std::size_t at = first.errors.find(lead);
    if (at == std::string::npos) return "(none) " + first.errors;
    std::string flags =
        first.errors.substr(at + lead.size(), first.errors.size() - at - lead.size() - 1);
    errors_of(command + ' ' + flags);
    return flags;
  }
};

struct Dictionary {
  std::string text;
  Model expected;
  std::string advice{};
  std::string flags{};
};

const Model lakes = {{"Bodensee", "536"}, {"Müritz", "117"}, {"Chiemsee", "80"}};

std::string lake_rows(const std::string& separator) {
  return "Bodensee" + separator + "536\nMüritz" + separator + "117\nChiemsee" + separator + "80\n";
}

TEST_F(Dictionaries, LoadRightAtOnceOrWithTheAdviceOfOneRefusal) {
  Model lakes_and_pond = lakes;
  lakes_and_pond["Teich"] = "";
  for (const auto& [text, expected, advice, flags] : std::vector<Dictionary>{
           {"lake:km2\n" + lake_rows(":"), lakes},
           {"# areas\n" + lake_rows(" = "), lakes},
           {lake_rows(" :: "), lakes},
           {lake_rows(" "), lakes},
           {"lake      km2\nBodensee  536\nMüritz    117\nChiemsee  80\n", lakes},
           {lake_rows(","), lakes},
           {lake_rows(" -> "), lakes, "", "--delimiter '->'"},
           {"land,2021\nFR,68\nBE,12\n", {{"FR", "68"}, {"BE", "12"}}},
           {"bay\nbeck\nbrook\n", {{"bay", ""}, {"beck", ""}, {"brook", ""}}},
           {"# Lakes, largest first\n#\n#lake\tkm2\n" + lake_rows("\t") + "# end\n", lakes},
           {"code,name\n#000080,navy\n#008080,teal\n", {{"#000080", "navy"}, {"#008080", "teal"}}},
           {"lake,km2\nBodensee,536\nlake,km2\nMüritz,117\nChiemsee,80\n", lakes},
           {R"({"Bodensee": "536", "Müritz": 117, "Chiemsee": 80})", lakes},
           {"{\n  \"Bodensee\": 536,\n  \"Müritz\": 117,\n  \"Chiemsee\": 80\n}\n", lakes},
           {"[\n {\n  \"lake\": \"Müritz\",\n  \"km2\": 117\n }\n]\n", {{"Müritz", "117"}}},
           {"{\"key\":\"a\",\"value\":-2e400}\n", {{"a", "-2e400"}}},
           {"'lake','note'\n'Müritz','wide, flat'\n", {{"Müritz", "wide, flat"}}},
           {"lake,note\nBodensee,\"a \\\"sea\\\", deep\"\n", {{"Bodensee", "a \"sea\", deep"}}},
           {"de,en\nSee,lake\nBach,brook\nSee,sea\n",
            {{"See", R"(["lake","sea"])"}, {"Bach", R"(["brook"])"}},
            "",
            "--on-duplicate all"},
           {"land,see,m\nDE,Weissensee,9\nAT,Weissensee,99\n",
            {{"DE,Weissensee", "9"}, {"AT,Weissensee", "99"}},
            "",
            "--key land --key see"},

           {"token\tn\n\"\t9\nthe\t8\n\"\t7\n",
            {{"\"", "9"}, {"the", "8"}},
            "--no-quotes",
            "--on-duplicate first"},
           {"lake,km2,isle\nMüritz,117\nBodensee,536,Mainau\n",
            {{"Müritz", ""}, {"Bodensee", "Mainau"}},
            "--ragged",
            "--value isle"},
           {"kraj;jezero\nBohinj;Triglavsko\nCerknica;Cerkni\x9Ako\nKo\xE8"
            "evje;Ko\xE8"
            "evsko\n",
            {{"Bohinj", "Triglavsko"}, {"Cerknica", "Cerkniško"}, {"Kočevje", "Kočevsko"}},
            "--encoding WINDOWS-1250"},
           {"lake,note\nMüritz,'wide, flat'\nSee,deep\n",
            {{"Müritz", "wide, flat"}, {"See", "deep"}}},
           {"lake,note\nMüritz,wide\\, flat\nSee,deep\n",
            {{"Müritz", "wide, flat"}, {"See", "deep"}},
            "--backslash"},
           {"lake,note\nSee,deep\nMüritz,wide, flat\n",
            {{"Müritz", "wide, flat"}, {"See", "deep"}},
            "--max-fields 2"},
           {"audio/a\naudio/b\t\tb\naudio/c\t\t\tc\naudio/d\naudio/e\n",
            {{"audio/a", ""}, {"audio/b", "b"}, {"audio/c", "c"}, {"audio/d", ""}, {"audio/e", ""}},
            "--delimiter tabs --ragged"},
           {"a;1,5\nb;2,5\n", {{"a", "1,5"}, {"b", "2,5"}}},
           {"lake,km2\n" + lake_rows(",") + "-- end, at, last\n", lakes, "--comment=--"},
           {"no,lake name,m\n1,Tegel,16\n,Wann,9\n,Gross\n",
            {{"Tegel", "1,16"}, {"Wann", ",9"}, {"Gross", ","}},
            "--key 'lake name' --ragged"},
           {R"([{"k":"a","x":1},{"k":"b","y":2}])",
            {{"a", R"({"x":1})"}, {"b", R"({"y":2})"}},
            "--value-format json"},

           {R"([{"old":"x","id":"a","m":1},{"id":"b","m":2},{"id":"c","m":3}])",
            {{"a", "1"}, {"b", "2"}, {"c", "3"}},
            "--key id",
            "--value m"},

           // No advice skips a row.
           {"Large lakes\n" + lake_rows(","), lakes, "--skip 1"},
           {"Teich\n" + lake_rows(","), lakes_and_pond, "--ragged"},
           {"Some words\nsee,lake\nbach,brook\n",
            {{"see", "lake"}, {"bach", "brook"}},
            "--skip 1 --no-header"},
           {"teich,\nsee,lake\nbach,brook\n", {{"teich", ""}, {"see", "lake"}, {"bach", "brook"}}},
           {"Words,\nde,en\nsee,lake\n", {{"see", "lake"}}, "--skip 1"},
       }) {
    write("in", text);
    EXPECT_EQ(load_with_advice("hashdex load i in " + flags), advice) << text;
    if (exists("i")) {
      EXPECT_EQ(contents("i"), expected) << text;
    }
  }
}

TEST_F(Dictionaries, AdviceIsTriedOnPipesAndBeyondALateRefusal) {
  errors_of(
      "(echo k,a,b; seq -f a%g,1,2 40000; echo short,1; seq -f x%g,1,2 40000; echo 'q,\"x\"y,2') > "
      "in");
  for (const char* command : {"hashdex load i in", "gzip -1 < in | hashdex load i -"}) {
    EXPECT_EQ(load_with_advice(command), "--ragged --no-quotes");
  }
}

TEST_F(Dictionaries, AdviceDoesNotChangeRowsThatTheSampleDidNotShow) {
  errors_of(
      R"((echo k,v; seq -f a%g,1 2000; seq -f 'b%g,"2"' 9; seq -f c%g,1 2000; echo 'q,"x"y') > in)");
  EXPECT_EQ(load_with_advice("hashdex load i in"), "--rejects rejects.txt");
  EXPECT_EQ(contents("i").at("b1"), "2");
}

TEST_F(Dictionaries, RowsThatNoFlagMendsAreSetAsideOnlyIfTheyAreFew) {
  write("rejects.txt", "precious");
  write("in", "lake,km2\n" + lake_rows(",") + "Lakes in all: 3\n");
  EXPECT_EQ(load_with_advice("hashdex load i in"), "--rejects rejects-2.txt");
  EXPECT_EQ(contents("i"), lakes);
  write("in", "k,v\nLee, Ann,5\nb,6\nc,7\n");
  EXPECT_EQ(load_with_advice("hashdex load i in"), "--rejects rejects-3.txt");
  write("in", "k,v\n,1\n,2\n,3\na,4\n");
  EXPECT_FALSE(mentions(errors_of("hashdex load j in", 2), {"try adding"}));
}

TEST_F(Dictionaries, AdviceForOneFileMustNotHarmTheOthers) {
  write("titled", "Large lakes\n" + lake_rows(","));
  write("plain", "Teich,1\nWeiher,2\n");
  write("short", "lake,km2\nTümpel\nPfuhl,1\n");
  const std::string errors = errors_of("hashdex load i plain titled", 2);
  EXPECT_FALSE(mentions(errors, {"try adding"}));
  EXPECT_TRUE(mentions(errors, {"by itself, with --skip 1"}));
  EXPECT_EQ(load_with_advice("hashdex load i plain short"), "--ragged");

  write("one", "de,en\nSee,lake\n");
  write("two", "en,de\nbrook,Bach\n");
  EXPECT_EQ(load_with_advice("hashdex load i one two"), "--key de --value en");
}

TEST_F(Dictionaries, ARefusedEncodingIsShownInEachLikelyReading) {
  errors_of("printf 'k,v\\nМосква,1\\nСамара,2\\n' | iconv -f UTF-8 -t KOI8-R > in");
  EXPECT_TRUE(mentions(errors_of("hashdex load i in", 2),
                       {"as KOI8-R:", "\"Москва,1\"", "\ntry adding: --encoding KOI8-R\n"}));
}

TEST_F(Dictionaries, AreUnpackedAndTheirDamageIsNoticed) {
  write("in.csv", "lake,km2\n" + lake_rows(","));
  for (const std::string pack : {
           "xz < in.csv",
           "bzip2 -1 < in.csv",
           "zstd -q < in.csv",
           "head -2 in.csv | xz; tail -2 in.csv | xz",
           "head -2 in.csv | bzip2; tail -2 in.csv | bzip2",
           "head -2 in.csv | zstd -q; tail -2 in.csv | zstd -q",
           "mkdir -p d __MACOSX; cp in.csv d/ü.csv; echo x > __MACOSX/._a; zip -qr - d __MACOSX",
           "zip -q - - < in.csv | cat",
           "tar -cz in.csv",
           "gzip < in.csv; head -c 100000 /dev/zero",
       }) {
    errors_of("rm -rf i; (" + pack + ") > packed && cat packed | hashdex load i -");
    EXPECT_EQ(contents("i"), lakes) << pack;
    errors_of("head -c 50 packed | hashdex load cut -", 2);
  }
  for (const auto& [pack, cause] : Model{
           {"bzip2 < in.csv; echo junk", "damaged"},
           {"xz < in.csv; echo junk", "damaged"},
           {"gzip < in.csv; head -c 9 /dev/zero; echo junk", "damaged"},
           {"zip -q0 one in.csv; LC_ALL=C sed s/536/537/ one.zip", "damaged"},
           {"cp in.csv more.csv; zip -q - in.csv more.csv", "several files"},
           {"echo x > mimetype; zip -q - mimetype in.csv", "workbook"},
           {"(echo k,v; head -c 3000000 /dev/zero | tr '\\0' x) | zstd -q", "limit of 1 MiB"},
       }) {
    EXPECT_TRUE(mentions(
        errors_of("(" + pack + ") > packed; hashdex load cut packed --max-row-mib 1", 2), {cause}));
  }
  EXPECT_FALSE(exists("cut"));
}

TEST_F(Dictionaries, AllValuesOfAKeyAreKeptInOrderAfterThoseInTheIndex) {
  make_index("i", {{"a", "old"}, {"b", R"(["x", 1])"}, {"other", "as it was"}});
  write("one", "k,v\nb,2\na,\"q\"\"\n\"\nc,3\n");
  write("two", "k,v\nb,1\nb,2\n");
  EXPECT_TRUE(mentions(errors_of("hashdex load i one two --on-duplicate all"),
                       {"5 rows read = 1 stored + 4 duplicates"}));
  EXPECT_EQ(contents("i"), (Model{{"a", R"(["old","q\"\n"])"},
                                  {"b", R"(["x",1,"2","1","2"])"},
                                  {"c", R"(["3"])"},
                                  {"other", "as it was"}}));

  errors_of("hashdex load i two --on-duplicate all --replace --value-format json");
  EXPECT_EQ(contents("i"), (Model{{"b", R"([{"v":"1"},{"v":"2"}])"}}));
  write("binary", "k,v\na,\xFF\n");
  EXPECT_TRUE(mentions(errors_of("hashdex load i binary --on-duplicate all --encoding binary", 2),
                       {"line 2:", "not UTF-8"}));
}

TEST_F(Dictionaries, AKeyMayComeVeryOften) {
  errors_of("seq -f same,%g 100000 | hashdex load i - --on-duplicate all");
  EXPECT_EQ(output_of("hashdex get i same | jq -r '.[]' | cmp - <(seq 100000)"), "");
}

TEST_F(Dictionaries, RowsThatCollapseOntoFewKeysDrawANoticeWithAUniqueColumn) {
  write("in", "kind,size,the name\nlake,1,Müritz\nlake,1,Chiemsee\nlake,2,Bodensee\n");
  EXPECT_TRUE(
      mentions(errors_of("hashdex load i in"), {"most rows repeat a key", "--key 'the name'"}));
  for (const char* flags : {"--key 3", "--key 3", "--on-duplicate all"}) {
    EXPECT_FALSE(mentions(errors_of(std::string("hashdex load i in ") + flags), {"most rows"}));
  }
}

}  // namespace
}  // namespace hashdex::test
