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
  EXPECT_THAT(Error("x;y\n1;$15\n2;$25\n"), HasSubstr("line 2, column 'y': '$15' is not a plain"));
  EXPECT_THAT(Error("x,y\n1,5-\n2,6-\n"), HasSubstr("'5-' is not a plain number"));
  EXPECT_TRUE(Parse("x,y\n1,1\n2,oops\n3,3\n", {.ignored = {"y"}}).ok());
  EXPECT_THAT(Parse("x,y\n01,1\n2,oops\n", {.text = {"x"}, .only = {{"x"}}})->columns(0).labels(),
              ElementsAre("01", "2"));
}

TEST(Csv, PassesOverWhatStandsAboveTheHeader) {
  for (const char* text :
       {"My data\nx,y\n1,2\n3,4\n", "Study,\n,\nx,y\n1,2\n3,4\n", "sep=|\nx|y\n1|2\n3|4\n",
        "\"Big\" study; one, two, three\n\nx;y\n1;2\n3;4\n", "# a, b\nx,y\n1,2\n3,4\n",
        "# a b\n# by Ann\nx y\n1 2\n3 4\n", "# a, b\n# by Ann\nx,y\n1,2\n3,4\n",
        "Trial, May\nSite,Leeds\n\nx,y\n1,2\n3,4\n", "# x y\n1 2\n3 4\n",
        "My data\nx, y\n1, 2\n3, 4\n", ",,x,y\n,,1,2\n,,3,4\n"}) {
    const absl::StatusOr<v1::Table> table = Parse(text);
    ASSERT_TRUE(table.ok()) << text << table.status();
    ASSERT_EQ(table->columns_size(), 2) << text;
    EXPECT_EQ(table->columns(0).name(), "x") << text;
    EXPECT_THAT(table->columns(1).numbers(), ElementsAre(2, 4)) << text;
  }
}

TEST(Csv, TellsTheHeaderFromCommentsAndRowsOfMissingCells) {
  EXPECT_EQ(Parse("# a, b, c\ny,2019,2020\n1,2,3\n4,5,6\n").value().columns(1).name(), "2019");
  EXPECT_EQ(Parse("# a, b\nx,y\nu,v\nw,v\n").value().columns(1).name(), "y");
  EXPECT_EQ(Parse("#kids,y\nNA,NA\n1,2\n3,4\n").value().columns(0).name(), "#kids");
  EXPECT_EQ(Parse("\"x\" \"y\"\n\"ann\" NA NA\n\"bo\" 1 2\n").value().columns(2).name(), "y");
  EXPECT_THAT(Error("x,y\nkg,cm\n1,2\n3,4\n"), HasSubstr("is a title or holds units"));
}

TEST(Csv, AHeaderThatLacksANameIsNotTakenForATitleOrRowNames) {
  EXPECT_THAT(Error("x,y\n1.5,2,a\n2.5,3,b\n4,5,c\n"), HasSubstr("line 2 has 3 cells"));
}

TEST(Csv, TheFileShowsItsDecimalMark) {
  const auto y = [](std::string_view text) { return Parse(text).value().columns(1).numbers(); };
  EXPECT_THAT(y("x;y\n1;1.234,5\n2;1.234\n"), ElementsAre(1234.5, 1234));
  EXPECT_THAT(y("x;y\n0,5;1.001\n2;1,234\n"), ElementsAre(1001, 1.234));
  EXPECT_THAT(y("x,y\n0.5,\"1,001\"\n2,\"12,34,567\"\n"), ElementsAre(1001, 1234567));
  EXPECT_THAT(y("x y\n1 1,5\n2 \u22122,5e1\n"), ElementsAre(1.5, -25));
  EXPECT_THAT(y("x;y\n1;1'234.5\n2;1\u202f234\n"), ElementsAre(1234.5, 1234));
  EXPECT_THAT(y("x,y\n1,1.234\n2,2.345\n"), ElementsAre(1.234, 2.345));
}

TEST(Csv, ADecimalMarkInDoubtMustBeStated) {
  for (const char* text : {"x;y\n1;7\n2;1.234\n", "x,y\n1,7\n2,\"1,234\"\n"})
    EXPECT_THAT(Error(text), ::testing::ContainsRegex("line 3, column 'y': '1.234'.*--decimal"));
  EXPECT_EQ(Parse("x;y\n1;1.234\n", {.decimal_mark = ','})->columns(1).numbers(0), 1234);
  EXPECT_EQ(Parse("x;y\n1;1.234\n", {.decimal_mark = '.'})->columns(1).numbers(0), 1.234);
  EXPECT_FALSE(Parse("x;y\n1;1.5\n", {.decimal_mark = ','}).ok());
  EXPECT_THAT(Error("x;y\n1;1.5\n2;2,5\n"), HasSubstr("line 3, column 'y': '2,5' has a decimal"));
}

TEST(Csv, APlaceholderIsMissingOnlyAmongNumbers) {
  const v1::Table table = Parse("x,y\n1,none\nNone,mild\n-,null\n").value();
  EXPECT_THAT(table.columns(0).numbers(), ElementsAre(1, IsNan(), IsNan()));
  EXPECT_THAT(table.columns(1).labels(), ElementsAre("none", "mild", ""));
}

TEST(Csv, TruthValuesTakeOneSpelling) {
  const v1::Table table = Parse("a,b,c\nYes,y,Aa\nno,N,AA\nYES,Y,aa\nNo,N,Aa\n").value();
  EXPECT_THAT(table.columns(0).labels(), ElementsAre("Yes", "No", "Yes", "No"));
  EXPECT_THAT(table.columns(1).labels(), ElementsAre("Y", "N", "Y", "N"));
  EXPECT_THAT(table.columns(2).labels(), ElementsAre("Aa", "AA", "aa", "Aa"));
}

TEST(Csv, MeasurementsWithUnitsAndRowsOfTotalsAreRefused) {
  std::string text = "x,y\n";
  for (int i = 0; i < 50; ++i) absl::StrAppendFormat(&text, "%d kg,1\n", i % 25);
  EXPECT_THAT(Error(text), HasSubstr("line 2, column 'x': '0 kg' is not a number"));
  EXPECT_THAT(Error("x,y\na,1\nb,2\nTotal,3\n"), HasSubstr("line 4: 'Total' looks like a row"));
}

TEST(Csv, RandomDecimalsAreReadExactlyWithEitherMark) {
  std::mt19937_64 random(4);
  std::string text = "x;y\n";
  std::vector<double> expected;
  for (int row = 0; row < 40'000; ++row) {
    const double value =
        std::ldexp(static_cast<int32_t>(random()), -static_cast<int>(random() % 40));
    const std::string cell = absl::StrFormat("%.*f", static_cast<int>(random() % 18), value);
    expected.push_back(std::strtod(cell.c_str(), nullptr));
    text += cell + (row % 7 == 0 ? "; 1\n" : ";1\n");
  }
  EXPECT_TRUE(std::ranges::equal(Parse(text)->columns(0).numbers(), expected));
  std::ranges::replace(text, '.', ',');
  EXPECT_TRUE(std::ranges::equal(Parse(text)->columns(0).numbers(), expected));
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

TEST(Grid, SkipsCommentsButNotFailedFormulas) {
  EXPECT_THAT(ParseMatrix("# note\n1,5;2\n1.000;4\n")->values(), ElementsAre(1.5, 2, 1000, 4));
  EXPECT_THAT(ParseMatrix("#DIV/0!,2\n3,4\n").status().ToString(), HasSubstr("line 1, cell 1"));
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
