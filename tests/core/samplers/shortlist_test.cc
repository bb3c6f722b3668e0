// The sampler for very wide data.
#include <gmock/gmock.h>

#include <cmath>

#include "core/memory_archive.h"
#include "core/models/regression/regression.h"
#include "core/numerics/linear_algebra.h"
#include "core/numerics/simd.h"
#include "core/numerics/statistics.h"
#include "core/potentials/dense_quadratic.h"
#include "tests/support/sampling.h"

namespace sticky::testing {
namespace {

constexpr int kColumns = 8000;
constexpr int kRows = 120;
constexpr int kSignal = 5000;
constexpr double kPrior = 2e-6;  // The sub-models left out hold (kColumns kPrior)² / 2.
constexpr double kSlab = 0.1;

// On a prior so sparse that sub-models of the one signal and up to two other columns give the exact
// answer.
class Shortlist : public ::testing::Test {
 protected:
  Shortlist() {
    Random random(1, 0);
    for (double& value : x_.values) value = random.Normal();
    for (int row = 0; row < kRows; ++row) y_.push_back(0.6 * x_(row, kSignal) + random.Normal());
    RegressionOptions options;
    options.response = "y";
    options.inclusion_prior = kPrior;
    options.slab.parameter = kSlab;
    options.noise_sd = 1;
    options.intercept = options.standardize = false;
    target_ = Share(MakeRegressionTarget(ToTable(x_, y_), options));
    options_.jumps = true;
  }

  // Adds the masses of the sub-models with up to two null columns, and with or without the signal.
  // Returns their total.
  double AddMasses(bool with_signal, Point& masses) const {
    const auto odds = [](double square, double pull) {
      return kPrior / kSlab / std::sqrt(square) * std::exp(pull * pull / square / 2);
    };
    const auto product = [&](int i, int j) {
      return Dot(x_.column(i), x_.column(j)) + (i == j ? 1 / (kSlab * kSlab) : 0);
    };
    const double root = std::sqrt(product(kSignal, kSignal));
    const double signal = Dot(x_.column(kSignal), y_);
    const double base = with_signal ? odds(root * root, signal) : 1;
    Point loads(kColumns);  // On the signal's column, which is projected out.
    Point squares(kColumns);
    Point pulls(kColumns);
    double total = base;
    for (int i = 0; i < kColumns; ++i) {
      if (i == kSignal) continue;
      loads[i] = with_signal ? product(i, kSignal) / root : 0;
      squares[i] = product(i, i) - loads[i] * loads[i];
      pulls[i] = Dot(x_.column(i), y_) - loads[i] * signal / root;
      const double alone = base * odds(squares[i], pulls[i]);
      masses[i] += alone;
      total += alone;
      for (int j = 0; j < i; ++j) {
        if (j == kSignal) continue;
        const double slope = (product(i, j) - loads[i] * loads[j]) / squares[i];
        const double both =
            alone * odds(squares[j] - slope * slope * squares[i], pulls[j] - slope * pulls[i]);
        masses[i] += both;
        masses[j] += both;
        total += both;
      }
    }
    if (with_signal) masses[kSignal] = total;
    return total;
  }

  Point Enumerate() const {
    Point masses(kColumns);
    const double total = AddMasses(false, masses) + AddMasses(true, masses);
    for (double& mass : masses) mass /= total;
    return masses;
  }

  Matrix x_{kRows, kColumns};
  Point y_;
  std::shared_ptr<const Target> target_;
  SamplingOptions options_;
};

TEST_F(Shortlist, GivesTheFavouritesAndTheRestTheirExactShares) {
  const Plan plan = MakePlan(target_, options_).value();
  ASSERT_THAT(plan.kernel.name, ::testing::HasSubstr("shortlist"));
  options_.clock = plan.TimeAt(120);
  constexpr int kChains = 12;
  Sample sample(target_, options_, kChains);
  const Point exact = Enumerate();
  // The first sum is of the columns that are too unlikely to be favourites.
  for (const bool unlikely : {true, false}) {
    double expected = 0;
    Point found(kChains);
    for (int i = 0; i < kColumns; ++i) {
      if ((exact[i] < kPrior) != unlikely) continue;
      expected += exact[i];
      for (int k = 0; k < kChains; ++k) found[k] += sample.chain(k).averages()->Inclusion(i);
    }
    const Moments moments = SampleMoments(found);
    EXPECT_LT(moments.sd / std::sqrt(kChains), 0.1 * expected);
    EXPECT_NEAR(moments.mean, expected, 4.5 * moments.sd / std::sqrt(kChains) + 2e-4 * expected);
  }
}

TEST_F(Shortlist, IsTheSameWhenSavedAndRestoredAtAnyMoment) {
  options_.clock = MakePlan(target_, options_)->TimeAt(40);
  options_.tuning.pilot.slow_variance = 0;
  Sample whole(target_, options_, 1);
  auto chain = std::make_unique<Chain>(whole.plan(), 0);
  Random random(6, 0);
  while (
      !chain->Advance(whole.chain(0).steps(), static_cast<int64_t>(random() % 3'000'000)).value()) {
    MemoryArchive archive;
    archive(*chain);
    archive.Rewind();
    chain = std::make_unique<Chain>(whole.plan(), archive);
  }
  for (int i = 0; i < kColumns; ++i)
    ASSERT_EQ(chain->averages()->Inclusion(i), whole.chain(0).averages()->Inclusion(i));
}

// A regression's target, with its matrix held as that of wide data is.
std::shared_ptr<const Target> AsIfWide(const LinearProblem& problem, const SlabChoice& slab) {
  RegressionOptions options;
  options.response = "y";
  options.slab = slab;
  Target target = MakeRegressionTarget(ToTable(problem.x, problem.y), options).value();
  const auto& potential = dynamic_cast<const DenseQuadratic&>(*target.potential);
  std::vector<QuadraticBlock> blocks = potential.blocks();
  // The rows of L⁻¹G, where G = LL', have the same products as the data.
  Matrix rows = blocks[0].gram.Part(blocks[0].coordinates);
  Cholesky::Of(rows)->Whiten(rows);
  auto design = std::make_shared<Design>(rows.rows);
  for (int j = 0; j < rows.columns; ++j)
    design->AddDense({rows.column(j).begin(), rows.column(j).end()});
  blocks[0].gram = Gram::OnDemand(design, {}, 1e6);
  target.potential =
      std::make_unique<DenseQuadratic>(std::move(blocks), 1, potential.unknown_noise());
  return Share(std::move(target));
}

// It is tuned to list a third of ten correlated columns, beside two favourites.
TEST(ShortlistOfAFew, MatchesEnumerationUnderTheDefaultPriorsAndTheGPrior) {
  LinearProblem problem = RandomRegression(60, 10, 3);
  for (const bool zellner : {false, true}) {
    if (zellner) problem.g = 60;
    const auto target =
        AsIfWide(problem, zellner ? SlabChoice{SlabChoice::Kind::kZellner, {}} : SlabChoice{});
    SamplingOptions options;
    options.jumps = true;
    options.tuning.shortlist = {.fewest_columns = 0,
                                .fewest_correlated_columns = 0,
                                .others_listed = 3.7,
                                .most_favourites = 3};
    const Plan plan = MakePlan(target, options).value();
    ASSERT_THAT(plan.kernel.name, ::testing::HasSubstr("shortlist"));
    options.clock = plan.TimeAt(20'000);
    EXPECT_EQ(Disagreement(Sample(target, options).summary(), EnumerateRegression(problem)), "");
    options.tuning.pilot.slow_variance = 0;
    Sample explored(target, options);
    EXPECT_EQ(Disagreement(explored.summary(), EnumerateRegression(problem)), "");
    for (const MoveKind kind : {MoveKind::kCatalogue, MoveKind::kTempering})
      EXPECT_GT(explored.chain(0).moves()[kind].accepted, 100);
  }
}

}  // namespace
}  // namespace sticky::testing
