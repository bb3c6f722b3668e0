#include "tests/support/sampling.h"

#include <cmath>
#include <cstdint>
#include <random>
#include <stdexcept>
#include <utility>

#include "core/chain/searches.h"

namespace sticky::testing {
namespace {

template <typename T>
T Value(absl::StatusOr<T> result) {
  if (!result.ok()) throw std::runtime_error(result.status().ToString());
  return *std::move(result);
}

double SdError(const std::vector<Draws>& chains, int i, const Estimate& estimate) {
  constexpr size_t kBatches = 16;
  double sum = 0;
  double squares = 0;
  for (const Draws& chain : chains) {
    const size_t length = chain.kept().size() / kBatches;
    for (size_t batch = 0; batch < kBatches; ++batch) {
      double mean = 0;
      for (size_t k = batch * length; k < (batch + 1) * length; ++k) {
        mean += std::pow(((*chain.kept()[k])[i] - estimate.mean) / estimate.sd, 2) /
                static_cast<double>(length);
      }
      sum += mean;
      squares += mean * mean;
    }
  }
  const auto count = static_cast<double>(kBatches * chains.size());
  return std::sqrt((squares - sum * sum / count) / (count - 1) / count) / 2;
}

std::vector<Draws> DrawsOf(const std::vector<std::unique_ptr<Chain>>& chains) {
  std::vector<Draws> all;
  all.reserve(chains.size());
  for (const auto& chain : chains) all.push_back(chain->draws());
  return all;
}

}  // namespace

std::shared_ptr<const Target> Share(absl::StatusOr<Target> target) {
  return std::make_shared<Target>(Value(std::move(target)));
}

Findings FindingsOf(const Plan& plan, const std::vector<std::unique_ptr<Chain>>& chains) {
  std::vector<const Averages*> averages;
  averages.reserve(chains.size());
  for (const auto& chain : chains) averages.push_back(chain->averages());
  Findings findings{Summarize(plan.summary_context(), averages), {}};
  if (chains.size() == 1) return findings;
  const std::vector<Draws> draws = DrawsOf(chains);
  for (int i = 0; i < plan.target->dimension(); ++i) {
    findings.sd_error.push_back(SdError(draws, i, findings.estimates[i]));
  }
  return findings;
}

Sample::Sample(std::shared_ptr<const Target> target, const SamplingOptions& options, int chains)
    : plan_(Value(MakePlan(std::move(target), options))) {
  Searches searches(plan_, chains);
  for (int number = 0; number < searches.count(); ++number) searches.Run(number);
  plan_.known = searches.Pool();
  for (int number = 0; number < chains; ++number) {
    Chain& chain = *chains_.emplace_back(std::make_unique<Chain>(plan_, number));
    Value(chain.Advance(plan_.StepAt(options.clock.value_or(0)), INT64_MAX));
  }
  summary_ = FindingsOf(plan_, chains_);
}

std::vector<Draws> Sample::draws() const { return DrawsOf(chains_); }

std::string Disagreement(const Findings& summary, const Exact& exact, double largest_mcse) {
  constexpr double kErrors = 4.5;
  const size_t dimension = summary.estimates.size();
  if (dimension + summary.parameters.size() != exact.mean.size()) return "the dimensions differ";
  if (!summary.conflicts.empty()) return "the two estimators conflict";
  if (!(summary.max_mcse <= largest_mcse)) return absl::StrCat("MCSE ", summary.max_mcse);
  std::string report;
  for (size_t i = 0; i < exact.mean.size(); ++i) {
    const Estimate& e = i < dimension ? summary.estimates[i] : summary.parameters[i - dimension];
    const auto compare = [&](const char* what, double got, double wanted, double error) {
      if (std::abs(got - wanted) <= kErrors * error + 1e-12) return;
      absl::StrAppend(&report, what, "[", i, "] is ", got, " +- ", error, ", exactly ", wanted,
                      "\n");
    };
    compare("mean", e.mean, exact.mean[i], e.sd / std::sqrt(e.ess));
    if (i >= dimension) continue;
    compare("inclusion", e.inclusion, exact.inclusion[i], e.mcse);
    compare("sd", e.sd, exact.sd[i], e.sd * summary.sd_error.at(i));
  }
  return report;
}

GaussianModel RandomGaussian(int dimension, uint64_t seed, int bandwidth) {
  std::mt19937_64 random(seed);
  std::normal_distribution<double> normal;
  Matrix root(dimension, dimension);
  GaussianModel model{
      .precision = Matrix(dimension, dimension), .linear = {}, .kappa = {}, .names = {}};
  for (int i = 0; i < dimension; ++i) {
    const double scale = std::exp(0.4 * normal(random));
    for (int k = std::max(0, i - bandwidth + 1); k <= i; ++k) {
      root(i, k) = scale * (k == i ? 1 : 0.4 * normal(random) / std::sqrt(i - k));
    }
    model.linear.push_back(scale * normal(random));
    model.kappa.push_back(0.3 * scale * std::exp(0.5 * normal(random)));
  }
  model.kappa.back() = kNeverSticks;
  for (int i = 0; i < dimension; ++i) {
    for (int j = 0; j < dimension; ++j) {
      for (int k = 0; k < dimension; ++k) model.precision(i, j) += root(i, k) * root(j, k);
    }
  }
  return model;
}

LinearProblem RandomRegression(int rows, int columns, uint64_t seed) {
  std::mt19937_64 random(seed);
  std::normal_distribution<double> normal;
  LinearProblem problem{.x = Matrix(rows, columns), .y = std::vector<double>(rows)};
  for (int i = 0; i < rows; ++i) {
    const double common = 0.7 * normal(random);
    problem.y[i] = 2 + normal(random);
    for (int j = 0; j < columns; ++j) {
      const double value = common + normal(random);
      problem.x(i, j) = (value + 0.3 * j) * (1 + 0.5 * j);
      problem.y[i] += value * std::max(3 - j, 0) / std::sqrt(rows);
    }
  }
  return problem;
}

absl::StatusOr<Target> MakeSparse(const GaussianModel& model) {
  std::vector<int> rows;
  std::vector<int> columns;
  std::vector<double> values;
  for (int i = 0; i < model.precision.rows; ++i) {
    for (int j = 0; j < model.precision.rows; ++j) {
      if (model.precision(i, j) == 0) continue;
      rows.push_back(i);
      columns.push_back(j);
      values.push_back(model.precision(i, j));
    }
  }
  return MakeGaussianTarget({model.precision.rows, rows, columns, values}, model);
}

LinearProblem RandomClassification(int rows, int columns, uint64_t seed, double zeros) {
  LinearProblem problem = RandomRegression(rows, columns, seed);
  std::mt19937_64 random(seed);
  for (double& value : problem.y) value = value > 2 ? 1 : 0;
  for (double& value : problem.x.values)
    value *= std::bernoulli_distribution(zeros)(random) ? 0 : 1;
  return problem;
}

Table ToTable(const Matrix& x, const std::vector<double>& y) {
  Table table;
  for (int j = 0; j < x.columns; ++j) table.push_back({absl::StrCat("x", j + 1), x.column(j), {}});
  table.push_back({"y", y, {}});
  return table;
}

}  // namespace sticky::testing
