#include "core/models/finemapping/single_effects.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "core/numerics/simd.h"
#include "core/numerics/special.h"

namespace sticky {
namespace {

constexpr size_t kMostDraws = 200;
// Odds of certainty count as these.
constexpr double kMostOdds = 1e12;

double LogSum(std::span<const double> logs) {
  const double top = std::ranges::max(logs);
  double sum = 0;
  for (const double value : logs) sum += std::exp(value - top);
  return top + std::log(sum);
}

class Averager {
 public:
  explicit Averager(const LocusFit& fit) : fit_(fit) {
    for (const double odds : fit.odds) log_prior_.push_back(std::log(std::min(odds, kMostOdds)));
    const double total = LogSum(log_prior_);
    for (int j = 0; j < fit.locus.size(); ++j) {
      log_prior_[j] -= total;
      curvature_.push_back(fit.likelihood.precision.Diagonal(j) + std::pow(fit.slab_sd, -2));
      log_weights_.push_back(log_prior_[j] - std::log(fit.slab_sd * std::sqrt(curvature_[j])));
    }
  }

  SingleEffect Of(const CredibleSet& set, const PooledDraws& draws) const {
    std::vector<size_t> present;
    std::vector<bool> candidate(log_prior_.size());
    for (const int j : set.candidates) candidate[j] = true;
    for (size_t k = 0; k < draws.size(); ++k) {
      if (Strongest(draws[k], candidate)) present.push_back(k);
    }
    const size_t count = std::min(present.size(), kMostDraws);
    // The logarithm of α's sum over the draws, since far variants would underflow.
    std::vector<double> sums(candidate.size(), std::numeric_limits<double>::lowest());
    double evidence = 0;
    for (size_t k = 0; k < count; ++k) {
      const Draw& draw = draws[present[k * present.size() / count]];
      const std::vector<double> logs = LogTerms(draw, Strongest(draw, candidate));
      const double total = LogSum(logs);
      evidence += total / static_cast<double>(count);
      for (size_t j = 0; j < logs.size(); ++j) sums[j] = LogAdd(sums[j], logs[j] - total);
    }
    SingleEffect effect;
    for (size_t j = 0; j < sums.size(); ++j) {
      const double log_alpha = sums[j] - std::log(static_cast<double>(count));
      effect.alpha.push_back(std::exp(log_alpha));
      effect.log_bayes_factors.push_back(log_alpha - log_prior_[j] + evidence);
    }
    return effect;
  }

 private:
  // The candidate with the largest effect, if any is in.
  static std::optional<int> Strongest(const Draw& draw, const std::vector<bool>& candidate) {
    std::optional<int> strongest;
    double largest = 0;
    draw.ForEach([&](int j, double value) {
      if (!candidate[j] || std::abs(value) <= largest) return;
      largest = std::abs(value);
      strongest = j;
    });
    return strongest;
  }

  // The logarithm of each variant's prior times its Bayes factor, in place of the effect `own`.
  std::vector<double> LogTerms(const Draw& draw, std::optional<int> own) const {
    std::vector<double> pulls = fit_.likelihood.linear;
    std::vector<double> column(pulls.size());
    draw.ForEach([&](int j, double value) {
      if (j == own) return;
      fit_.likelihood.precision.CopyColumn(j, 1, column);
      AddScaled(-value, column, pulls);
    });
    for (size_t j = 0; j < pulls.size(); ++j)
      column[j] = log_weights_[j] + pulls[j] * pulls[j] / curvature_[j] / 2;
    return column;
  }

  const LocusFit& fit_;
  std::vector<double> log_prior_;
  std::vector<double> curvature_;
  std::vector<double> log_weights_;  // Of the prior, and of the Bayes factor at a pull of zero.
};

}  // namespace

std::vector<SingleEffect> FindSingleEffects(const LocusFit& fit, std::span<const CredibleSet> sets,
                                            const PooledDraws& draws) {
  const Averager averager(fit);
  std::vector<SingleEffect> effects;
  effects.reserve(sets.size());
  for (const CredibleSet& set : sets) effects.push_back(averager.Of(set, draws));
  return effects;
}

}  // namespace sticky
