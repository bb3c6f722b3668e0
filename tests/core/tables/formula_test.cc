// end_to_end/test_formulas.py compares formulas with R's.
#include <gmock/gmock.h>

#include <array>
#include <cmath>

#include "core/tables/formula/evaluation.h"
#include "core/tables/formula/expansion.h"
#include "tests/support/sampling.h"

namespace sticky::testing {
namespace {

using ::testing::HasSubstr;

std::string Error(const std::string& text, int columns = 3) {
  FormulaContext context{{"y", "é"}, {}, {}};
  for (int j = 0; j < columns; ++j) context.columns.push_back(absl::StrCat("x", j));
  return std::string(ExpandFormula({"formula", text}, context).status().message());
}

TEST(Formula, ASlipIsRefusedUnlessTheModelWasStoredWithIt) {
  for (const char* text : {"y ~ I(0 < a < 1)", "y ~ a - -b"}) {
    FormulaContext context{{"y", "a", "b"}};
    EXPECT_FALSE(ExpandFormula({"formula", text}, context).ok()) << text;
    context.refuses_slips = false;
    EXPECT_TRUE(ExpandFormula({"formula", text}, context).ok()) << text;
  }
}

TEST(Formula, AnErrorPointsAtItsPlace) {
  EXPECT_THAT(Error("y ~ é + * x1"), HasSubstr("character 9 ('y ~ é + <here>* x1')"));
  EXPECT_THAT(Error("y ~ x0 + (x1"), HasSubstr("<here>(x1'): this parenthesis is never closed"));
  EXPECT_THAT(Error("y ~ x0 + z1"), HasSubstr("<here>z1'): the table has no column 'z1'"));
  EXPECT_THAT(Error("y ~ x0 + x1^2"), HasSubstr("write I(x1^2)"));
  EXPECT_THAT(Error("y ~ x0 + y"), HasSubstr("the response cannot also be a term"));
  EXPECT_EQ(Error("y ~ . - y"), "");
  EXPECT_THAT(Error("y ~ x0 * offset(x1)"), HasSubstr("can only be added"));
  EXPECT_THAT(Error("y ~ x0 - x0"), HasSubstr("no term"));
  EXPECT_THAT(Error("y ~ (0 < x0 < 1)\n"), HasSubstr("<here>1)'): comparisons do not chain"));
  EXPECT_THAT(Error("y + x0"), HasSubstr("response ~ terms"));
}

TEST(Formula, IsRefusedPastItsLimits) {
  EXPECT_THAT(Error("y ~ x0" + std::string(500'000, ' ')), HasSubstr("the most is 500000"));
  for (const char opening : {'(', '-'})
    EXPECT_THAT(Error("y ~ " + std::string(50'000, opening)), HasSubstr("nested more than 40"));
  EXPECT_THAT(Error("y ~ .^1e9", 60), HasSubstr("expands too far"));
  EXPECT_THAT(Error("y ~ .^2", 50'000), HasSubstr("expands too far"));
  EXPECT_THAT(Error("y ~ .^9", 9), HasSubstr("interaction of 9 variables"));
  EXPECT_EQ(Error("y ~ .^2", 440), "");
  EXPECT_EQ(Error("y ~ .", 200'000), "");
}

TEST(Formula, RandomTextIsRefusedOrPrintsBackAsItself) {
  constexpr std::array kPieces = {
      "a",  "b", "f",    "`a`",  "`x y`", ".",     "+",     "-",       "*",       ":",
      "/",  "^", "2",    "0",    "1",     "1e999", "(",     ")",       "log(",    "I(",
      "==", "'", "'u'",  "`",    "\\",    "~",     "|",     "factor(", "offset(", ",",
      " ",  "é", "\xff", "%in%", "a+",    "*b",    "(a+f)", "log(b)",  "I(a/b)",  "[",
      "]",  "$", "!",    "&",    "%%",    "%",     "=",     "::"};
  const std::vector<double> numbers = {1, 0, -2};
  const Table table = {{"y", numbers, {}},
                       {"a", numbers, {}},
                       {"b", numbers, {}},
                       {"x y", numbers, {}},
                       {"f", {}, {"u", "", "v"}}};
  Random random(1, 0);
  int accepted = 0;
  for (int trial = 0; trial < 200'000; ++trial) {
    std::string text = trial % 8 == 0 ? "" : "y~";
    for (uint64_t left = random() % 9; left > 0; --left) text += kPieces[random() % kPieces.size()];
    const SourceText source("formula", text);
    const auto formula = ExpandFormula(source, {{"y", "a", "b", "x y", "f"}, {}, {}});
    ASSERT_TRUE(formula.ok() || absl::IsInvalidArgument(formula.status())) << text;
    if (!formula.ok()) continue;
    ++accepted;
    Evaluator evaluator(table, {});
    for (const Expression& variable : formula->variables) {
      evaluator.Evaluate(variable, source).IgnoreError();
      const std::string printed = Deparse(variable);
      ASSERT_EQ(Deparse(*SourceText("formula", printed).Parse()), printed) << text;
    }
  }
  EXPECT_GT(accepted, 3000);
}

}  // namespace
}  // namespace sticky::testing
