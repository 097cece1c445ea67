#include "cli/tool_test.hpp"

namespace hashdex::test {
namespace {

class KeptColumns : public ToolTest {
 protected:
  void SetUp() override {
    write("people", people);
    errors_of("hashdex load i people");
  }

  const std::string people = "id,name,city\n1,Ann,\n2,Bo,\"Rome, IT\"\n";
};

TEST_F(KeptColumns, ADumpGivesTheTableBack) {
  EXPECT_EQ(output_of("hashdex dump i --columns --sorted"), people);
  EXPECT_EQ(output_of("hashdex compact i; hashdex freeze i f; hashdex dump f --columns --sorted"),
            people);
  EXPECT_EQ(output_of("hashdex load j people --key id --key name --value-format json; hashdex dump "
                      "j --columns --sorted"),
            people);
  EXPECT_EQ(output_of("hashdex load k people people --on-duplicate all; hashdex dump k --columns "
                      "--prefix 1 --format tsv"),
            "id\tname\tcity\n1\tAnn\t\n1\tAnn\t\n");
  EXPECT_EQ(output_of("hashdex dump i --prefix 1"), "key,value\n1,\"Ann,\"\n");
}

TEST_F(KeptColumns, GetGivesACellOrAnObject) {
  EXPECT_EQ(output_of("hashdex get i 2 --column City"), "Rome, IT\n");
  EXPECT_EQ(run("hashdex get i 1 9 --json").output,
            "{\"id\":\"1\",\"name\":\"Ann\",\"city\":\"\"}\nnull\n");
  EXPECT_TRUE(mentions(errors_of("hashdex get i 2 --column town", 2), {R"("name", "city")"}));
}

TEST_F(KeptColumns, AJoinAddsThemAndTellsAnAbsentKeyInJson) {
  write("orders", "id,sum\n2,30\n9,5\n");
  EXPECT_EQ(output_of("hashdex join i orders --columns"),
            "id,sum,name,city\n2,30,Bo,\"Rome, IT\"\n9,5,,\n");
  write("objects", "{\"id\":1}\n{\"id\":9}\n");
  EXPECT_EQ(output_of("hashdex join i objects --column city --as home_"),
            "{\"id\":1,\"home_city\":\"\"}\n{\"id\":9,\"home_city\":null}\n");
}

TEST_F(KeptColumns, NoTableIsMisaligned) {
  errors_of("hashdex load i people && hashdex put i 3 Cy,Oslo,NO");
  for (const char* command : {"dump i --columns", "get i 3 --json", "join i <(seq 3) --columns"}) {
    EXPECT_TRUE(mentions(errors_of(std::string("hashdex ") + command, 2), {"\"3\" does not fit"}));
  }
  write("prices", "id,price,unit\n4,2,kg\n");
  EXPECT_TRUE(
      mentions(errors_of("hashdex load i prices"), {"not all records have the same columns"}));
  EXPECT_TRUE(mentions(errors_of("hashdex dump i --columns", 2), {"no columns"}));
  EXPECT_EQ(output_of("hashdex load i prices --replace; hashdex get i 4 --column unit"), "kg\n");
}

TEST_F(KeptColumns, DeadlinesSurviveAJsonLinesDump) {
  errors_of("printf 'id,name,city\\n0,Eve,Ulm\\n' | hashdex load i - --ttl 3600 --compress");
  const std::string dump = output_of("hashdex dump i --format jsonl --sorted | tee dump");
  EXPECT_EQ(output_of("jq -c 'has(\"deadline_ms\")' dump"), "true\nfalse\nfalse\n");
  EXPECT_EQ(output_of("hashdex load j dump; hashdex dump j --format jsonl --sorted"), dump);
}

}  // namespace
}  // namespace hashdex::test
