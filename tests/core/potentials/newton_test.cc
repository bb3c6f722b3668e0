#include "core/potentials/newton.h"

#include <gtest/gtest.h>

#include <cmath>

#include "core/potentials/glm/guess.h"
#include "core/potentials/guess.h"

namespace sticky {
namespace {

// Each row has a column of its own and all but no prior, so the peak is at log(count) - offset.
Glm Saturated(const std::vector<double>& counts, double offset) {
  const auto rows = static_cast<int>(counts.size());
  auto design = std::make_shared<Design>(rows);
  for (int row = 0; row < rows; ++row) design->AddSparse({row}, {1});
  return {design, MakePoisson({counts, std::vector(rows, offset)}), std::vector(rows, 1e-12)};
}

TEST(Newton, ReachesThePeakFromFarBelowAndFarAbove) {
  for (const auto& [count, offset] : {std::pair(1e12, 0.0), std::pair(3.0, 100.0)}) {
    State state{{0}, {}};
    Allowance allowance;
    const auto fit = FitByNewton(Saturated({count}, offset), std::array{0},
                                 {.tolerance = 1e-10, .most_steps = 150}, allowance, state);
    ASSERT_TRUE(fit);
    EXPECT_NEAR(state.position[0], std::log(count) - offset, 1e-6);
    EXPECT_NEAR(fit->precision.LogDeterminant(), std::log(count), 1e-3);
    EXPECT_GT(allowance.spent(), 0);
  }
}

TEST(Newton, StopsOnceItsAllowanceIsWithdrawn) {
  int asked = 0;
  Allowance allowance(kNever, [&] { return ++asked < 3; });
  State state{{0}, {}};
  EXPECT_FALSE(FitByNewton(Saturated({3}, 100), std::array{0}, {}, allowance, state));
  EXPECT_NEAR(state.position[0], -2, 1e-6);
}

TEST(Guess, FitsMoreMembersThanNewtonsMethodTakes) {
  std::vector<double> counts(2 * kMostFitted);
  for (size_t row = 0; row < counts.size(); ++row) counts[row] = static_cast<double>(1 + row % 30);
  Spikes spikes;
  spikes.kappa.assign(counts.size(), kNeverSticks);
  Allowance allowance;
  const State state = GuessGlm(Saturated(counts, 0), spikes, {}, nullptr, allowance);
  for (size_t row = 0; row < counts.size(); ++row)
    ASSERT_NEAR(state.position[row], std::log(counts[row]), 0.01);
}

}  // namespace
}  // namespace sticky
