#include "core/models/finemapping/leads.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numerics/simd.h"

namespace sticky {
namespace {

constexpr size_t kMostLeads = 20;
// Of being causal, given the earlier leads.
constexpr double kLeastOdds = 20;
constexpr double kLeastVariance = 1e-5;

double Cube(double x) { return x * x * x; }

double OwnNoise(const Locus& locus, const LocusError& error, int j) {
  return error.noise + error.ridge + error.excess[j] + 2 * locus.Noise(j);
}

}  // namespace

Leads::Leads(const Locus& locus, const LocusError& error, const SignalPrior& prior,
             double largest_effect)
    : locus_(locus),
      error_(error),
      residual_(locus.z),
      left_(locus.size(), 1),
      far_(locus.size()),
      close_(locus.size()) {
  for (int j = 0; j < locus.size(); ++j) noise_.push_back(OwnNoise(locus, error, j));
  while (members_.size() < kMostLeads) {
    int best = -1;
    double highest = std::log(kLeastOdds / prior.chance);
    for (int j = 0; j < locus.size(); ++j) {
      // An effect b adds C[j,j] b to the residual.
      const Residual residual = ResidualOf(j);
      const double gain = std::pow(Left(j) * prior.slab_sd, 2) / residual.variance;
      const double score = residual.value * residual.value / residual.variance;
      const double evidence = (score * gain / (1 + gain) - std::log1p(gain)) / 2;
      if (evidence <= highest || std::abs(residual_[j]) > largest_effect * Left(j)) continue;
      highest = evidence;
      best = j;
    }
    if (best < 0) return;
    Add(best);
  }
}

std::vector<int> Leads::Before(std::span<const int> run) const {
  std::vector<int> members = members_;
  std::ranges::copy_if(run, std::back_inserter(members),
                       [this](int j) { return std::ranges::count(members_, j) == 0; });
  return members;
}

// A normal variable plus a Student's t is taken as a t with Satterthwaite's degrees of freedom ν,
// and a square s² of that is about as rare as a normal one of ν log(1 + s²/ν).
Leads::Residual Leads::ResidualOf(int j) const {
  const double left = Left(j) + kPanel.unseen * error_.ld;
  const double close = left * error_.ld * close_[j];
  const double heavy = close + left * error_.ld * far_[j];
  const double variance = left + heavy + noise_[j] + kLeastVariance;
  const double excess = std::pow(residual_[j] * heavy / variance, 2) / variance / kPanel.degrees;
  return {residual_[j] * (excess > 0 ? std::sqrt(std::log1p(excess) / excess) : 1), variance,
          close};
}

void Leads::Add(int lead) {
  std::vector<double> column = correlations_.emplace_back(locus_.Correlations(lead));
  for (const std::vector<double>& earlier : factor_) AddScaled(-earlier[lead], earlier, column);
  const double root = std::sqrt(left_[lead]);
  const double noise = OwnNoise(locus_, error_, lead);
  for (size_t j = 0; j < column.size(); ++j) {
    left_[j] -= std::pow(column[j] /= root, 2);
    noise_[j] += noise * std::pow(correlations_.back()[j], 2);
  }
  AddScaled(-whitened_.emplace_back(residual_[lead] / root), column, residual_);
  members_.push_back(lead);
  factor_.push_back(std::move(column));

  effects_ = whitened_;
  for (size_t k = effects_.size(); k-- > 0;) {
    for (size_t later = k + 1; later < effects_.size(); ++later)
      effects_[k] -= factor_[k][members_[later]] * effects_[later];
    effects_[k] /= factor_[k][members_[k]];
  }
  std::ranges::fill(far_, 0.0);
  std::ranges::fill(close_, 0.0);
  strengths_.clear();
  const double scale = Dot(whitened_, whitened_) / Dot(effects_, effects_);
  for (size_t k = 0; k < effects_.size(); ++k) {
    const double strength = strengths_.emplace_back(scale * effects_[k] * effects_[k]);
    for (size_t j = 0; j < far_.size(); ++j) {
      const double shared = std::pow(correlations_[k][j], 2);
      far_[j] += strength * (1 - shared);
      close_[j] += strength * shared * kPanel.close;
    }
  }
}

// The correlation with each lead takes a part of the change in proportion to its part of u.
Leads::Corrected::Corrected(const Leads& leads)
    : leads_(leads),
      factor_(leads.factor_),
      scales_(leads.left_.size(), 1),
      gains_(leads.left_.size()) {
  const size_t count = factor_.size();
  for (int j = 0; j < std::ssize(scales_); ++j) {
    const Residual residual = leads.ResidualOf(j);
    if (!(residual.close > 0) || std::ranges::count(leads.members_, j) > 0) continue;
    const double change =
        leads.residual_[j] - residual.value * std::sqrt(1 - residual.close / residual.variance);
    std::vector<double> way(count);  // In G's row.
    for (size_t k = 0; k < count; ++k) {
      way[k] = leads.effects_[k] * std::pow(leads.correlations_[k][j], 2);
      for (size_t m = 0; m < k; ++m) way[k] -= leads.factor_[m][leads.members_[k]] * way[m];
      way[k] /= leads.factor_[k][leads.members_[k]];
    }
    const double step = change / Dot(way, leads.whitened_);
    if (!std::isfinite(step)) continue;
    double explained = 0;
    for (size_t m = 0; m < count; ++m) explained += std::pow(factor_[m][j] += step * way[m], 2);
    for (size_t m = 0; m < count; ++m) factor_[m][j] /= std::sqrt(std::max(explained, 1.0));
    const double left = std::max(1 - explained, 0.0);
    if (left < leads.Left(j)) scales_[j] = std::sqrt(left / leads.Left(j));
    gains_[j] = std::sqrt(std::max(left - leads.Left(j), 0.0));
  }
}

// C shrinks where G has grown. Where G has shrunk, the variant gains a variance that it shares only
// with its close partners. An odd power of R says so, and is positive semi-definite.
Matrix Leads::Corrected::Part(std::span<const int> members) const {
  Matrix part = leads_.locus_.ld.Part(members);
  const auto gather = [&](const std::vector<double>& all) {
    std::vector<double> some;
    some.reserve(members.size());
    for (const int j : members) some.push_back(all[j]);
    return some;
  };
  std::vector<std::vector<double>> before;
  std::vector<std::vector<double>> after;
  std::ranges::transform(leads_.factor_, std::back_inserter(before), gather);
  std::ranges::transform(factor_, std::back_inserter(after), gather);
  const std::vector<double> scales = gather(scales_);
  const std::vector<double> gains = gather(gains_);
  std::vector<double> left(part.rows);
  for (int b = 0; b < part.rows; ++b) {
    const std::span<double> column = part.column(b);
    std::ranges::copy(column, left.begin());
    for (const std::vector<double>& g : before) AddScaled(-g[b], g, left);
    for (int a = 0; a < part.rows; ++a) {
      column[a] =
          scales[a] * scales[b] * left[a] + gains[a] * gains[b] * Cube(Cube(Cube(column[a])));
    }
    for (const std::vector<double>& g : after) AddScaled(g[b], g, column);
  }
  return part;
}

std::vector<std::vector<double>> Leads::Corrected::Slopes() const {
  std::vector<std::vector<double>> slopes = factor_;
  const std::vector<int>& leads = leads_.members_;
  for (size_t k = slopes.size(); k-- > 0;) {
    for (size_t later = k + 1; later < slopes.size(); ++later)
      AddScaled(-factor_[k][leads[later]], slopes[later], slopes[k]);
    for (double& slope : slopes[k]) slope /= factor_[k][leads[k]];
  }
  return slopes;
}

}  // namespace sticky
