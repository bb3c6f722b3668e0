#include "client/tables/csv.h"

#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "absl/strings/str_format.h"

namespace sticky::client {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsNan;

absl::StatusOr<v1::Table> Parse(std::string_view text, const TableHints& hints = {}) {
  return ParseTable(FileBytes(std::string(text)), hints);
}

std::string Error(std::string_view text) { return std::string(Parse(text).status().message()); }

TEST(Csv, TypesColumnsAndKeepsQuotedText) {
  const v1::Table table =
      Parse("x,\"a, \"\"b\"\"\"\r\n1.5,lo\r\nNA,\"two\nlines\"\r\n+2e1,\r\n").value();
  EXPECT_THAT(table.columns(0).numbers(), ElementsAre(1.5, IsNan(), 20));
  EXPECT_EQ(table.columns(1).name(), "a, \"b\"");
  EXPECT_THAT(table.columns(1).labels(), ElementsAre("lo", "two\nlines", ""));
}

TEST(Csv, TakesOtherSeparatorsPaddingAndEmptyRows) {
  for (const char* text : {"x;y\n1;2\n;\n3;4", "x\ty\r1\t2\r3\t4\r", " x  y\n 1  2 \n\n 3  4\n",
                           "\nx , y,\n1 , 2,\n3 , 4,\n\n"}) {
    const v1::Table table = Parse(text).value();
    ASSERT_EQ(table.columns_size(), 2) << text;
    EXPECT_EQ(table.columns(1).name(), "y");
    EXPECT_THAT(table.columns(1).numbers(), ElementsAre(2, 4));
  }
}

TEST(Csv, FindsRowNamesThatHaveNoHeader) {
  const v1::Table table = Parse("\"x\" \"y\"\n\"ann\" 1 2\n").value();
  EXPECT_EQ(table.columns(0).name(), "");
  EXPECT_THAT(table.columns(2).numbers(), ElementsAre(2));
}

TEST(Csv, NeverTakesDamagedNumbersForLevels) {
  EXPECT_THAT(Error("x,y\n1,1\n2,oops\n3,3\n"), HasSubstr("line 3, column 'y': 'oops'"));
  EXPECT_THAT(Error("x;y\n1;1,5\n2;2,5\n"), HasSubstr("line 2, column 'y': '1,5' is not a plain"));
  EXPECT_TRUE(Parse("x,y\n1,1\n2,oops\n3,3\n", {.ignored = {"y"}}).ok());
  EXPECT_THAT(Parse("x,y\n01,1\n2,oops\n", {.text = {"x"}, .only = {{"x"}}})->columns(0).labels(),
              ElementsAre("01", "2"));
}

TEST(Csv, NamesTheLineOfABadShape) {
  EXPECT_THAT(Error("x,y\n1,2\n\n3\n"), HasSubstr("line 4 has 1 cells"));
  EXPECT_THAT(Error("x,y\n1,\"2\n"), HasSubstr("line 2: a quote is never closed"));
  EXPECT_THAT(Error("1,2\n3,4\n"), HasSubstr("must name the columns"));
  EXPECT_THAT(Error("x,y\n"), HasSubstr("no rows"));
  EXPECT_THAT(Error(""), HasSubstr("empty"));
}

TEST(Csv, ReadsBackRandomDoublesExactly) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 1000; ++trial) {
    const auto value = std::bit_cast<double>(random());
    if (std::isnan(value)) continue;
    EXPECT_EQ(ParseNumber(absl::StrFormat("%.17g", value)), value);
  }
}

TEST(Csv, RandomTextGivesAnErrorOrEqualColumns) {
  constexpr std::string_view kLetters = "1a.,,;\t \"\n\n\r";
  std::mt19937_64 random(2);
  for (int trial = 0; trial < 20'000; ++trial) {
    std::string text(random() % 24, ' ');
    for (char& c : text) c = kLetters[random() % kLetters.size()];
    const absl::StatusOr<v1::Table> table = Parse(text);
    if (!table.ok()) continue;
    const auto rows = [](const v1::Column& c) { return c.numbers_size() + c.labels_size(); };
    for (const v1::Column& column : table->columns()) {
      ASSERT_EQ(rows(column), rows(table->columns(0))) << text;
    }
  }
}

TEST(Grid, IsReadRowByRow) {
  const v1::Matrix matrix = ParseMatrix("1 2 3\n4 5 6\n").value();
  EXPECT_EQ(matrix.rows(), 2);
  EXPECT_THAT(matrix.values(), ElementsAre(1, 2, 3, 4, 5, 6));
  EXPECT_THAT(std::string(ParseMatrix("1,2\n3,x\n").status().message()),
              HasSubstr("line 2, cell 2"));
}

}  // namespace
}  // namespace sticky::client
