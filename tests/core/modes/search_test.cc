// The loop of the search, on a terrain that is known, and what its callers can do to it.
#include "core/modes/search.h"

#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "core/models/density.h"
#include "core/models/regression/regression.h"
#include "tests/support/sampling.h"

namespace sticky::testing {
namespace {

// It has a peak at each whole number x, with the log-mass -5|x|. A climb stops a little short.
class Ripples : public Terrain {
 public:
  explicit Ripples(Allowance& allowance) : allowance_(allowance) {}

  std::vector<Mode> Climb(std::vector<int> members, const State& near) override {
    allowance_.Spend(1);
    const double peak = std::round(near.position[0]);
    const double mass = -5 * std::abs(peak);
    return {Mode{members, {std::lerp(peak, near.position[0], 0.01)}, {}, {}, {}, {}, mass, mass}};
  }
  double LogPosterior(const State& state, std::span<const int> /*members*/) override {
    return 10 * std::cos(2 * std::numbers::pi * state.position[0]);
  }
  std::optional<State> Approach(const Mode& heavier, const Mode& /*lighter*/) override {
    return heavier.Peak(1);
  }

 private:
  Allowance& allowance_;
};

Search::Starts From(const Point& starts) {
  return [starts](Search& search) {
    for (const double x : starts) search.TryAfresh({0}, {{x}, {}});
  };
}

// The peak of each basin, with its arrivals.
std::vector<std::pair<int, int>> Found(const std::vector<Search::Starts>& generators,
                                       const SearchTuning& tuning,
                                       Allowance allowance = Allowance()) {
  Ripples terrain(allowance);
  Random random(1, 0);
  std::vector<std::pair<int, int>> found;
  for (const auto& [mode, arrivals] : Search(terrain, 1, random, allowance, tuning).Run(generators))
    found.emplace_back(std::lround(mode.values[0]), arrivals);
  return found;
}

using ::testing::ElementsAre;
using Basin = std::pair<int, int>;

TEST(Search, KeepsOneModeOfEachBasinThatIsHeavyEnough) {
  EXPECT_THAT(Found({From({2.2, 0.3, 3, 1.9}), From({-0.4, -1, 0.1})}, {}),
              ElementsAre(Basin{0, 3}, Basin{-1, 1}, Basin{2, 2}));
}

TEST(Search, GivesEachGeneratorItsOwnAllowance) {
  EXPECT_THAT(Found({From({2, 1, 0}), From({-1, -1, 0})}, {.start_work = 2}),
              ElementsAre(Basin{1, 1}, Basin{-1, 2}, Basin{2, 1}));
}

TEST(Search, FindsNothingOnceItsAllowanceIsWithdrawn) {
  int asked = 0;
  EXPECT_THAT(Found({From({2, 1, 0})}, {}, Allowance(kNever, [&] { return ++asked < 2; })),
              ElementsAre());
}

// At whichever moment it stops being wanted, it gives that error and soon stops asking.
TEST(Preparation, StopsOnceTheModelIsNotWanted) {
  const LinearProblem data = RandomClassification(100, 30, 1);
  RegressionOptions options;
  options.response = "y";
  options.family = Family::kLogistic;
  const DensityModel density{.parameters = {{"a"}, {"b", 1}}, .term = "(a^2 - 4)^2 + b^2"};
  for (const bool written : {false, true}) {
    int asked = 0;
    int patience = 1 << 30;
    const Supervisor supervisor{
        .wanted = [&] { return ++asked > patience ? absl::CancelledError() : absl::OkStatus(); }};
    const auto prepare = [&] {
      asked = 0;
      return (written ? MakeDensityTarget(density, supervisor)
                      : MakeRegressionTarget(ToTable(data.x, data.y), options, supervisor))
          .status();
    };
    ASSERT_TRUE(prepare().ok());
    const int whole = asked;
    ASSERT_GT(whole, 50);
    for (patience = 0; patience < whole; patience += 1 + whole / 20) {
      EXPECT_TRUE(absl::IsCancelled(prepare())) << patience;
      EXPECT_LT(asked, patience + 80);
    }
  }
}

}  // namespace
}  // namespace sticky::testing
