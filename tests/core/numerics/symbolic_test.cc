// Written expressions against the standard library, on random expressions and random text.
#include <gmock/gmock.h>

#include <array>
#include <cmath>
#include <functional>
#include <string>

#include "absl/strings/match.h"
#include "core/models/density.h"
#include "core/potentials/written/density.h"
#include "core/tables/formula/arithmetic.h"
#include "tests/support/sampling.h"

namespace sticky::testing {
namespace {

using ::testing::HasSubstr;

struct Written {
  std::string text;
  std::function<double(const Point&)> value;  // Of a, b and the column t.
};

Written RandomExpression(Random& random, int depth) {
  if (depth == 0) {
    const size_t leaf = random() % 4;
    const double number = std::round(30 * random.Uniform()) / 10 + 0.1;
    if (leaf == 3) return {NumberText(number), [number](const Point&) { return number; }};
    return {std::string(1, "abt"[leaf]), [leaf](const Point& x) { return x[leaf]; }};
  }
  using Function = double (*)(double, double);
  const auto forms = std::to_array<std::pair<const char*, Function>>(
      {{"(#) + (@)", [](double x, double y) { return x + y; }},
       {"(#) - (@)", [](double x, double y) { return x - y; }},
       {"(#) * (@)", [](double x, double y) { return x * y; }},
       {"(#) / (@)", [](double x, double y) { return x / y; }},
       {"(#)^(@)", [](double x, double y) { return x > 0 ? std::pow(x, y) : std::nan(""); }},
       {"-(#)^3", [](double x, double) { return -x * x * x; }},
       {"(#)^-2", [](double x, double) { return 1 / (x * x); }},
       {"exp(#)", [](double x, double) { return std::exp(x); }},
       {"log(#)", [](double x, double) { return std::log(x); }},
       {"log1p(#)", [](double x, double) { return std::log1p(x); }},
       {"log(1 + (#))", [](double x, double) { return std::log(1 + x); }},
       {"1 / (1 + exp(#))", [](double x, double) { return 1 / (1 + std::exp(x)); }},
       {"1 - sigmoid(#)", [](double x, double) { return 1 / (1 + std::exp(x)); }},
       {"sqrt(#)", [](double x, double) { return std::sqrt(x); }},
       {"tanh(#)", [](double x, double) { return std::tanh(x); }},
       {"sin(#)", [](double x, double) { return std::sin(x); }},
       {"cos(#)", [](double x, double) { return std::cos(x); }},
       {"softplus(#)", [](double x, double) { return std::log1p(std::exp(x)); }}});
  const auto& form = forms[random() % (random() % 2 == 0 ? 3 : forms.size())];
  const Written left = RandomExpression(random, depth - 1);
  const Written right = RandomExpression(random, static_cast<int>(random() % depth));
  std::string text;
  for (const char c : std::string(form.first))
    text += c == '#' ? left.text : (c == '@' ? right.text : std::string(1, c));
  return {text, [=](const Point& x) { return form.second(left.value(x), right.value(x)); }};
}

absl::StatusOr<WrittenFunction> Compile(const std::string& text, const Point& column) {
  WrittenFunction::Parts parts;
  parts.columns = {column};
  parts.rows = column.size();
  parts.names = {"a", "b"};
  const auto resolve = [&](const std::string& name) -> absl::StatusOr<int> {
    if (name == "a" || name == "b") return parts.graph.Input(name == "a" ? 0 : 1);
    if (name == "t") return parts.graph.Column(0);
    return Invalid("unknown");
  };
  STICKY_ASSIGN_OR_RETURN(node, AddArithmetic(SourceText("row_term", text), resolve, parts.graph));
  parts.row_term = node;
  return WrittenFunction::Of(std::move(parts));
}

TEST(WrittenFunction, HasTheValuesAndDerivativesOfItsText) {
  Random random(1, 0);
  int checked = 0;
  for (int round = 0; round < 3000; ++round) {
    const Written written = RandomExpression(random, 3);
    Point column(1 + random() % 300);
    for (double& t : column) t = 0.5 + random.Uniform();
    const auto function = Compile(written.text, column);
    const auto exact = [&](double a, double b) {
      double sum = 0;
      for (const double t : column) sum += written.value({a, b, t});
      return sum;
    };
    const Point x = {random.Normal(), random.Normal()};
    const auto slope = [&](double step) {
      return (exact(x[0] + step, x[1]) - exact(x[0] - step, x[1])) / step / 2;
    };
    const double value = exact(x[0], x[1]);
    if (!function.ok() || !(std::abs(value) < 1e5 && std::abs(slope(1e-4) - slope(1e-5)) < 1e-5))
      continue;
    EXPECT_NEAR(function->Value(x), value, 1e-8) << written.text;
    EXPECT_NEAR(function->Partial(0, x), slope(1e-5), 1e-4) << written.text;
    ++checked;
  }
  EXPECT_GT(checked, 400);
}

TEST(WrittenFunction, NoRatePassesItsBound) {
  Random random(2, 0);
  int checked = 0;
  int close = 0;
  for (int round = 0; round < 6000; ++round) {
    const Written written = RandomExpression(random, 4);
    const auto function = Compile(written.text, {random.Normal(), 0.5, 2});
    if (!function.ok()) continue;
    const Point centre = {2 * random.Normal(), 2 * random.Normal()};
    const Point radius = {std::exp(2 * random.Normal() - 2), std::exp(2 * random.Normal() - 2)};
    WrittenFunction::Box box(2);
    for (const size_t i : {0, 1}) box.Set(i, centre[i], radius[i]);
    const double swing = function->Swing(0, box);
    const double before = function->Partial(0, centre);
    if (!std::isfinite(swing + before + function->Value(centre))) continue;
    ++checked;
    for (int k = 0; k < 30; ++k) {
      const double share = random.Uniform();
      const double after =
          function->Partial(0, Point{centre[0] + share * radius[0] * random.Sign(),
                                     centre[1] + share * radius[1] * random.Sign()});
      ASSERT_LE(std::abs(after - before), share * swing + 1e-9 * (1 + std::abs(before)))
          << written.text;
      close += std::abs(after - before) > 0.8 * share * swing ? 1 : 0;
    }
  }
  EXPECT_GT(checked, 1000);
  EXPECT_GT(close, 1000);
}

TEST(WrittenFunction, AParameterReadsOnlyTheTermsThatItIsIn) {
  DensityModel model{.parameters = {{"x0", 1}}, .term = "(x0^2"};
  for (int i = 1; i < 500; ++i) {
    model.parameters.push_back({absl::StrCat("x", i), 1});
    absl::StrAppend(&model.term, " + x", i, "^2 + log1p((x", i, " - x", i - 1, ")^2)");
  }
  model.term += ") / 2";
  const auto target = Share(MakeDensityTarget(model));
  const WrittenFunction& function =
      dynamic_cast<const WrittenDensity&>(*target->potential).function();
  EXPECT_THAT(function.neighbours(200), ::testing::UnorderedElementsAre(199, 200, 201));
  EXPECT_LT(function.PartialCost(200) + function.SwingCost(200), function.GradientCost() / 20);
}

TEST(WrittenFunction, AnyTextGivesAFunctionOrAPlace) {
  Random random(3, 0);
  const auto pieces = std::to_array<const char*>(
      {"(", ")", "^", "-", "*", "/", "1e308", "0", ",", "`", "~", "<", "é", "log(", " ", "a"});
  int refused = 0;
  for (int round = 0; round < 20'000; ++round) {
    std::string text = RandomExpression(random, 3).text;
    text.replace(random() % text.size(), random() % 3, pieces[random() % pieces.size()]);
    const auto function = Compile(text, {0, 1});
    if (function.ok()) function->Value(Point{1, 2});
    if (function.ok() || absl::StrContains(function.status().message(), "depends on")) continue;
    ASSERT_THAT(function.status().ToString(), HasSubstr("<here>")) << text;
    ++refused;
  }
  EXPECT_GT(refused, 5000);
}

}  // namespace
}  // namespace sticky::testing
