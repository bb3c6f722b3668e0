#include "core/models/finemapping/ld_error.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numerics/linear_algebra.h"
#include "core/numerics/range.h"
#include "core/numerics/simd.h"

namespace sticky {
namespace {

constexpr size_t kMostLeads = 20;
// A lead's squared residual is this many of its variances, beyond the 2 log d of pure chance.
constexpr double kLeadMargin = 8;
// Rare variants give errors heavy tails, so a lead must stand out against this many times t.
constexpr double kLeadCaution = 2;
// A lead's effect is at most this many times the largest z.
constexpr double kLargestEffect = 3;
// A z that falls short of what a correlation this large predicts has up to 1 + kShortfallCaution
// times the variance, as t + u grows.
constexpr double kLeastLikeness = 0.3;
constexpr double kShortfallCaution = 4;
// For a variant of frequency p it is about 1/(8p(1 - p)).
constexpr double kCloseError = 2;
// N over C[j,j] t[j].
constexpr double kNuggetShare = 0.5;
// Variants that are equal in B people may have a correlation as low as 1 - kUnseen/B.
constexpr double kUnseen = 3;
// Shrinking by s leaves the partners of a signal z a residual worth s z²/4 in log-odds.
constexpr double kMostShrinkage = 3;
constexpr double kLeastNugget = 1e-5;
constexpr double kUntrustedNugget = 1e8;
constexpr double kSlightNoise = 0.03;
constexpr int kLongestRun = 1400;

}  // namespace

Leads::Leads(const Locus& locus, const LdError& error)
    : error_(error),
      z_(locus.z),
      set_aside_(locus.size()),
      residual_(locus.z),
      left_(locus.size(), 1),
      inflation_(locus.size()),
      closeness_(locus.size()) {
  const double strongest = std::abs(std::ranges::max(z_, {}, [](double z) { return std::abs(z); }));
  shrinkage_ =
      std::min({kUnseen * error.variance, kMostShrinkage / (1 + strongest * strongest), 0.1});
  for (const int j : error.untrusted) set_aside_[j] = true;
  const double least = 2 * std::log(locus.size()) + kLeadMargin;
  // A lead's own noise is not allowed for. So noisy ones come last, and only where t needs them.
  double most_noise = kSlightNoise;
  while (true) {
    int best = -1;
    double highest = least;
    std::vector<int> absurd;
    for (int j = 0; j < locus.size(); ++j) {
      if (locus.Noise(j) > most_noise) continue;
      const double variance =
          std::max(left_[j], 0.0) * (1 + kLeadCaution * inflation_[j] + closeness_[j]) + Nugget(j) +
          2 * locus.Noise(j);
      const double score = residual_[j] * residual_[j] / variance / Caution(j);
      if (score > least &&
          std::abs(residual_[j]) > kLargestEffect * strongest * (left_[j] - error.ridge)) {
        absurd.push_back(j);
      } else if (score > highest) {
        highest = score;
        best = j;
      }
    }
    if (best < 0 && error.variance > 0 && !locus.noise.empty() && most_noise == kSlightNoise) {
      most_noise = kUntrustedNugget;
      continue;
    }
    if (best < 0 || leads_.size() == kMostLeads) {
      for (const int j : absurd) set_aside_[j] = true;
      return;
    }
    Add(best, locus.Correlations(best));
  }
}

double Leads::Caution(int j) const {
  const bool falls_short =
      z_[j] * residual_[j] < 0 && 1 - left_[j] > kLeastLikeness * kLeastLikeness;
  const double error = inflation_[j] + closeness_[j];
  return falls_short ? 1 + kShortfallCaution * error / (0.5 + error) : 1;
}

double Leads::Nugget(int j) const {
  if (set_aside_[j]) return kUntrustedNugget;
  const double unseen = std::max(2 * (kUnseen * error_.variance - shrinkage_), 0.0);
  return kLeastNugget + kNuggetShare * std::max(left_[j], 0.0) * inflation_[j] +
         (unseen + error_.ridge) * (1 + inflation_[j]);
}

void Leads::Add(int lead, std::vector<double> correlations) {
  for (double& r : correlations) r *= 1 - shrinkage_;
  correlations[lead] = 1;
  std::vector<double> column = correlations;
  for (const std::vector<double>& earlier : factor_) AddScaled(-earlier[lead], earlier, column);
  const double root = std::sqrt(left_[lead]);
  for (size_t j = 0; j < column.size(); ++j) left_[j] -= std::pow(column[j] /= root, 2);
  AddScaled(-whitened_.emplace_back(residual_[lead] / root), column, residual_);
  leads_.push_back(lead);
  factor_.push_back(std::move(column));
  correlations_.push_back(std::move(correlations));

  std::ranges::fill(inflation_, 0.0);
  std::ranges::fill(closeness_, 0.0);
  effects_ = whitened_;
  for (size_t k = effects_.size(); k-- > 0;) {
    for (size_t later = k + 1; later < effects_.size(); ++later)
      effects_[k] -= factor_[k][leads_[later]] * effects_[later];
    effects_[k] /= factor_[k][leads_[k]];
    const double variance = effects_[k] * effects_[k] * error_.variance;
    for (size_t j = 0; j < inflation_.size(); ++j) {
      const double shared = std::pow(correlations_[k][j], 2);
      inflation_[j] += variance * (1 - shared);
      closeness_[j] += variance * kCloseError * shared;
    }
  }
}

// Each lead takes a part of the correction in proportion to its part of u.
std::vector<double> Leads::Correct() {
  std::vector<double> scales(left_.size(), 1);
  for (size_t j = 0; j < scales.size(); ++j) {
    if (!(closeness_[j] > 0 && left_[j] > 1e-9) || set_aside_[j]) continue;
    const double variance = (1 + inflation_[j] + closeness_[j]) * Caution(static_cast<int>(j));
    const double change = residual_[j] * (1 - std::sqrt((1 + inflation_[j]) / variance));
    std::vector<double> way(leads_.size());
    for (size_t k = 0; k < leads_.size(); ++k) {
      for (size_t m = 0; m <= k; ++m)
        way[m] += effects_[k] * std::pow(correlations_[k][j], 2) * factor_[m][leads_[k]];
    }
    const double gain = Dot(way, whitened_);
    if (!(gain > 0.1 * Dot(way, way))) continue;
    double left = 1;
    for (size_t m = 0; m < way.size(); ++m)
      left -= std::pow(factor_[m][j] += change * way[m] / gain, 2);
    residual_[j] -= change;
    scales[j] = std::sqrt(std::max(left / left_[j], 0.25));
    left_[j] *= scales[j] * scales[j];
  }
  return scales;
}

std::optional<LocusQuadratic> AllowForError(const Locus& locus, const LdError& error) {
  Leads leads(locus, error);
  const std::vector<std::vector<double>> given = leads.factor();
  const std::vector<double> scales = leads.Correct();
  auto precision = std::make_shared<Matrix>(locus.size(), locus.size());
  for (int j = 0; j < locus.size(); ++j) {
    for (const std::vector<double>& column : leads.factor())
      AddScaled(column[j], column, precision->column(j));
  }
  std::vector<double> linear = locus.z;
  AddScaled(-1, leads.residual(), linear);
  for (const std::vector<int>& run : locus.Runs(kLongestRun, 0)) {
    const auto size = static_cast<int>(run.size());
    Matrix left = locus.ld.Part(run);  // C, and then e beside it.
    Matrix covariance(size, size);
    std::vector<double> roots;
    roots.reserve(run.size());
    for (const int j : run) roots.push_back(std::sqrt(1 + leads.Inflation(j)));
    for (int b = 0; b < size; ++b) {
      for (int a = 0; a < size; ++a) {
        double entry = a == b ? 1 : (1 - leads.shrinkage()) * left(a, b);
        for (const std::vector<double>& column : given) entry -= column[run[a]] * column[run[b]];
        left(a, b) = scales[run[a]] * entry * scales[run[b]];
        covariance(a, b) = roots[a] * left(a, b) * roots[b];
      }
      covariance(b, b) += leads.Nugget(run[b]);
    }
    locus.AddNoise(run, covariance);
    for (const int j : run) left.values.push_back(leads.residual()[j]);
    ++left.columns;
    const std::optional<Cholesky> factor = Cholesky::Of(std::move(covariance));
    if (!factor) return std::nullopt;
    factor->Whiten(left);
    Design whitened(size);
    for (int b = 0; b <= size; ++b)
      whitened.AddDense({left.column(b).begin(), left.column(b).end()});
    const Matrix products = whitened.CrossProduct(Range(0, size + 1));
    for (int b = 0; b < size; ++b) {
      for (int a = 0; a < size; ++a) (*precision)(run[a], run[b]) += products(a, b);
      linear[run[b]] += products(size, b);
    }
  }
  return LocusQuadratic{Gram::Whole(std::move(precision)), std::move(linear)};
}

}  // namespace sticky
