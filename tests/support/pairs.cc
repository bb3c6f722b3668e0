#include "tests/support/pairs.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <fstream>

#include "core/models/precision_matrix.h"
#include "core/models/regression/regression.h"
#include "tests/support/family_problems.h"
#include "tests/support/glm_problems.h"
#include "tests/support/term_problems.h"
#include "tests/support/written_problems.h"

namespace sticky::testing {
namespace {

using enum SamplerKind;

Problem Of(const GaussianModel& model, absl::StatusOr<Target> target) {
  return {Share(std::move(target)), [model] {
            // About the atoms' locations, the linear term is b - Γm.
            const Point& shift = model.atoms.locations;
            Point linear = model.linear;
            for (size_t i = 0; i < shift.size(); ++i) {
              for (int j = 0; j < model.precision.rows; ++j)
                linear[j] -= model.precision(j, static_cast<int>(i)) * shift[i];
            }
            Exact exact = EnumerateGaussian(model.precision, linear, model.kappa);
            for (size_t i = 0; i < shift.size(); ++i) exact.mean[i] += shift[i];
            return exact;
          }};
}

// Two blocks, with atoms away from zero.
Problem Dense() {
  GaussianModel model = RandomGaussian(5, 1);
  for (int i = 0; i < 5; ++i) {
    for (int j = 0; j < 5; ++j) model.precision(i, j) *= (i == 1) == (j == 1) ? 1 : 0;
  }
  model.atoms.locations = {0.5, -1, 0, 0.2, 0};
  return Of(model, MakeGaussianTarget(model));
}

Problem Sparse() {
  GaussianModel model = RandomGaussian(6, 2, 2);
  model.atoms.locations = {0, 0.5, 0, 0, -0.3, 0};
  return Of(model, MakeSparse(model));
}

Problem Linear() {
  const LinearProblem data = RandomRegression(30, 4, 1);
  RegressionOptions options;
  options.response = "y";
  return {Share(MakeRegressionTarget(ToTable(data.x, data.y), options)),
          [data] { return EnumerateRegression(data); }};
}

// The last column is the sum of the first two.
Problem GPrior() {
  LinearProblem data = RandomRegression(30, 4, 1);
  for (int row = 0; row < 30; ++row) data.x(row, 3) = data.x(row, 0) + data.x(row, 1);
  data.g = 5;
  RegressionOptions options;
  options.response = "y";
  options.slab = {SlabChoice::Kind::kZellner, data.g};
  return {Share(MakeRegressionTarget(ToTable(data.x, data.y), options)),
          [data] { return EnumerateRegression(data); }, 6};
}

Problem Logistic() {
  const LinearProblem data = RandomClassification(16, 2, 1);
  RegressionOptions options;
  options.response = "y";
  options.family = Family::kLogistic;
  options.standardize = false;
  options.inclusion_prior = 0.5;
  const auto log_density = [data](const Point& x) {
    double sum = -(x[0] * x[0] / 100 + x[1] * x[1] + x[2] * x[2]) / 2;
    for (int row = 0; row < data.x.rows; ++row) {
      const double predictor = x[0] + data.x(row, 0) * x[1] + data.x(row, 1) * x[2];
      sum -= std::log1p(std::exp(data.y[row] == 1 ? -predictor : predictor));
    }
    return sum;
  };
  const Axis slope{-5, 5, 1 / std::sqrt(2 * M_PI)};
  return {Share(MakeRegressionTarget(ToTable(data.x, data.y), options)),
          [=] { return Integrate({{-6, 6, kNeverSticks}, slope, slope}, 50, log_density); }};
}

Problem Mixed() {
  Matrix means(2, 2);
  means.values = {1.5, -1, 1, -0.5};
  GaussianModel rest{.precision = Matrix(2, 2), .linear = {}, .kappa = {0.3, 0.6}, .names = {}};
  rest.precision.values = {2, 0.5, 0.5, 1};
  const auto log_density = [](const Point& x) {
    const auto bell = [](double a, double b) { return std::exp(-(2 * a * a + a * b + b * b) / 2); };
    return std::log(bell(x[0] - 1.5, x[1] - 1) + 3 * bell(x[0] + 1, x[1] + 0.5));
  };
  return {Share(MakeMixtureTarget(means, {1, 3}, rest)),
          [=] { return Integrate({{-8, 8, 0.3}, {-8, 8, 0.6}}, 100, log_density); }};
}

// Two correlated coordinates, each with an atom of weight 1/2 at every 0.1 + 0.7 j.
Problem Lattice() {
  GaussianModel model{.precision = Matrix(2, 2),
                      .linear = {0.5, 0},
                      .kappa = {2},
                      .names = {},
                      .atoms = {{0.1}, 0.7}};
  model.precision.values = {3, -1, -1, 8};
  return {Share(MakeGaussianTarget(model)), [] {
            struct Node {
              double x, weight, free;
            };
            std::vector<Node> nodes;
            for (int k = -100; k <= 100; ++k) nodes.push_back({0.05 * k, 0.05, 1});
            for (int k = -8; k <= 8; ++k) nodes.push_back({0.1 + 0.7 * k, 0.5, 0});
            Mixture mixture(4);
            for (const Node& a : nodes) {
              for (const Node& b : nodes) {
                const double psi = (3 * a.x * a.x - 2 * a.x * b.x + 8 * b.x * b.x) / 2 - 0.5 * a.x;
                mixture.Add(std::log(a.weight * b.weight) - psi, {a.x, b.x, a.free, b.free});
              }
            }
            const Exact all = mixture.Finish();
            return Exact{
                {all.mean[2], all.mean[3]}, {all.mean[0], all.mean[1]}, {all.sd[0], all.sd[1]}};
          }};
}

Problem Precision() {
  const Matrix y = RandomRegression(8, 2, 1).x;
  const auto log_density = [y](const Point& x) {
    double sum = 8 * std::log(x[0] * x[2]) -
                 (std::pow(x[0] - 1, 2) + x[1] * x[1] + std::pow(x[2] - 1, 2)) / 2;
    for (int row = 0; row < y.rows; ++row) {
      sum -= (std::pow(x[0] * y(row, 0) + x[1] * y(row, 1), 2) + std::pow(x[2] * y(row, 1), 2)) / 2;
    }
    return sum;
  };
  const Table table = {{"a", y.column(0), {}}, {"b", y.column(1), {}}};
  return {Share(MakePrecisionMatrixTarget(
              table, {.inclusion_probability = 0.5, .slab_sd = 1, .standardize = false})),
          [=] {
            return Integrate(
                {{0, 4, kNeverSticks}, {-3, 3, 1 / std::sqrt(2 * M_PI)}, {0, 3, kNeverSticks}}, 80,
                log_density);
          },
          2};
}

std::vector<Pair> Pairs(bool supported) {
  struct Row {
    const char* name;
    Problem (*make)();
    std::string_view works;                // In the order of SamplerKind.
    bool only_likelihood_differs = false;  // From that of Logistic, or of Growth.
  };
  constexpr std::array kSamplers = {"ZigZag", "Bouncy",     "Boomerang",  "Factorised",
                                    "Gibbs",  "Reversible", "Hamiltonian"};
  std::vector<Pair> pairs;
  for (const Row& row : {Row{"Dense", Dense, "yyyyyyy"},
                         Row{"Sparse", Sparse, "yyyyyyy"},
                         Row{"Linear", Linear, "yyyyyyy"},
                         Row{"Logistic", Logistic, "yyyyyy-"},
                         Row{"GPrior", GPrior, "yyyyyyy"},
                         Row{"Poisson", PoissonWithOffset, "yyyyyy-", true},
                         Row{"Binomial", BinomialCounts, "yyyyyy-", true},
                         Row{"Student", StudentWithOutlier, "yyyyyy-"},
                         Row{"NegativeBinomial", OverdispersedCounts, "yyyyyy-", true},
                         Row{"Ordinal", Ratings, "yyyyyy-", true},
                         Row{"Cox", Survival, "yyyyyy-", true},
                         Row{"Grouped", GroupedCounts, "yyyyyy-", true},
                         Row{"Hereditary", Hereditary, "yyyyyyy"},
                         Row{"HyperG", HyperG, "yyyyyy-"},
                         Row{"Mixture", Mixed, "yyyy-y-"},
                         Row{"Lattice", Lattice, "yy---y-"},
                         Row{"Precision", Precision, "y---yy-"},
                         Row{"Growth", GrowthCurve, "yyyy-y-"},
                         Row{"Rugged", Rugged, "yyyy-y-", true},
                         Row{"Loss", CauchyLoss, "yyyyyy-", true}}) {
    for (size_t kind = 0; kind < kSamplers.size(); ++kind) {
      if ((row.works[kind] == 'y') != supported) continue;
      SamplingOptions options;
      options.sampler = static_cast<SamplerKind>(kind);
      options.subsampling = false;
      // Zig-Zag and Gibbs choose their kernels by the likelihood.
      const bool own = options.sampler == kZigZag || options.sampler == kGibbs;
      pairs.push_back({std::string(kSamplers[kind]) + row.name, row.make, options,
                       row.only_likelihood_differs && !own});
    }
  }
  return pairs;
}

}  // namespace

std::vector<Pair> SupportedPairs() {
  std::vector<Pair> pairs = Pairs(true);
  const auto add = [&](const char* name, Problem (*make)(),
                       SamplerKind sampler) -> SamplingOptions& {
    SamplingOptions options;
    options.sampler = sampler;
    return pairs.emplace_back(Pair{name, make, options}).options;
  };
  add("ZigZagSubsampled", Logistic, kZigZag).subsampling = true;
  add("ReversibleSubsampled", Logistic, kReversibleJumpZigZag).subsampling = true;
  add("ZigZagSeldomSticking", Linear, kZigZag).sticking_probability = 0.4;
  add("BouncySeldomSticking", Dense, kBouncy).sticking_probability = 0.4;
  SamplingOptions& partial = add("BouncyPartialRefreshment", Linear, kBouncy);
  partial.refresh_rate = 1;
  partial.refresh_persistence = 0.9;
  add("BoomerangPartialRefreshment", Mixed, kBoomerang).refresh_persistence = 0.5;
  add("BoomerangUnitSpeeds", Mixed, kBoomerang).speeds = Speeds::kUnit;
  for (Pair pair : std::vector(pairs)) {
    if ((pair.make != Dense && pair.make != Linear && pair.make != Logistic) ||
        pair.options.sampler == kGibbs)
      continue;
    pair.name += "WithJumps";
    pair.options.jumps = true;
    pairs.push_back(pair);
  }
  add("ZigZagSparseWithJumps", Sparse, kZigZag).jumps = true;
  add("HamiltonianSparseWithJumps", Sparse, kHamiltonian).jumps = true;
  add("ZigZagPrecisionWithJumps", Precision, kZigZag).jumps = true;
  add("ZigZagLossWithJumps", CauchyLoss, kZigZag).jumps = true;
  add("ZigZagFarPeaksWithDarts", FarPeaks, kZigZag).jumps = std::nullopt;
  add("BouncyFarPeaksWithDarts", FarPeaks, kBouncy).jumps = std::nullopt;
  add("BoomerangGrowthWithDarts", GrowthCurve, kBoomerang).jumps = std::nullopt;
  add("HamiltonianPartialRefreshment", Linear, kHamiltonian).refresh_persistence = 0.7;
  add("HamiltonianSeldomSticking", Sparse, kHamiltonian).sticking_probability = 0.4;
  add("ZigZagGPriorSeldomSticking", GPrior, kZigZag).sticking_probability = 0.4;
  add("ZigZagGPriorWithJumps", GPrior, kZigZag).jumps = true;
  add("ZigZagWholeTermsWithJumps", WholeTerms, kZigZag).jumps = true;
  add("BoomerangWholeTermsWithJumps", WholeTerms, kBoomerang).jumps = true;
  add("GibbsWholeTerms", WholeTerms, kGibbs);
  add("ZigZagHyperGWithJumps", HyperG, kZigZag).jumps = true;
  add("ZigZagNegativeBinomialWithJumps", OverdispersedCounts, kZigZag).jumps = true;
  add("ZigZagOrdinalWithJumps", Ratings, kZigZag).jumps = true;
  add("ZigZagCoxWithJumps", Survival, kZigZag).jumps = true;
  add("ZigZagGroupedWithJumps", GroupedCounts, kZigZag).jumps = true;
  add("ZigZagPoissonWithJumps", PoissonWithOffset, kZigZag).jumps = true;
  add("ZigZagBinomialWithJumps", BinomialCounts, kZigZag).jumps = true;
  add("ZigZagRareWithJumps", RareLevels, kZigZag).jumps = true;
  add("GibbsRare", RareLevels, kGibbs);
  add("ZigZagSeparatedWithJumps", Separated, kZigZag).jumps = true;
  add("GibbsSeparated", Separated, kGibbs);
  add("ZigZagTiesWithJumps", StudentWithTies, kZigZag).jumps = true;
  add("GibbsTies", StudentWithTies, kGibbs);
  add("ZigZagStudentWithJumps", StudentWithOutlier, kZigZag).jumps = true;
  return pairs;
}

std::vector<Pair> UnsupportedPairs() { return Pairs(false); }

Exact SharedExact(const Pair& pair) {
  const std::vector<Pair> pairs = SupportedPairs();
  const std::filesystem::path folder = std::filesystem::read_symlink("/proc/self/exe") += ".exact";
  const std::string path = folder / std::ranges::find(pairs, pair.make, &Pair::make)->name;
  Exact exact;
  std::ifstream in(path);
  for (double inclusion = 0, mean = 0, sd = 0; in >> inclusion >> mean >> sd;) {
    exact.inclusion.push_back(inclusion);
    exact.mean.push_back(mean);
    exact.sd.push_back(sd);
  }
  if (in.eof() && !exact.mean.empty()) return exact;

  exact = pair.make().exact();
  // Another test may be reading, so the file takes its name only once it is whole.
  const std::string draft = absl::StrCat(path, ".", getpid());
  std::error_code ignored;
  std::filesystem::create_directory(folder, ignored);
  std::ofstream out(draft);
  out.precision(17);
  for (size_t i = 0; i < exact.mean.size(); ++i)
    out << exact.inclusion[i] << ' ' << exact.mean[i] << ' ' << exact.sd[i] << '\n';
  out.close();
  if (out) std::filesystem::rename(draft, path, ignored);
  return exact;
}

}  // namespace sticky::testing
