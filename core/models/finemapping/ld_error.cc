#include "core/models/finemapping/ld_error.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <utility>

#include "core/numerics/linear_algebra.h"
#include "core/numerics/range.h"
#include "core/numerics/simd.h"

namespace sticky {
namespace {

double Env(const char* n, double d) {
  const char* v = std::getenv(n);
  return v ? std::atof(v) : d;
}
constexpr size_t kMostLeads = 20;
// A lead's squared residual is this many of its variances, beyond the 2 log d of pure chance.
const double kLeadMargin = Env("K_MARGIN", 8);
// Rare variants give errors heavy tails, so a lead must stand out against this many times t.
const double kLeadCaution = Env("K_CAUTION", 2);
// N over C[j,j] t[j].
const double kNuggetShare = Env("K_NUGGET", 0.5);
// Variants that are equal in B people may have a correlation as low as 1 - kUnseen/B.
const double kUnseen = Env("K_UNSEEN", 3);
// Shrinking by s leaves the partners of a signal z a residual worth s z²/4 in log-odds.
const double kMostShrinkage = Env("K_SHRINK", 3);
constexpr double kLeastNugget = 1e-5;
constexpr double kUntrustedNugget = 1e8;
constexpr int kLongestRun = 1400;

}  // namespace

Leads::Leads(const Locus& locus, const LdError& error)
    : error_(error), residual_(locus.z), left_(locus.size(), 1), inflation_(locus.size()) {
  const double strongest =
      std::abs(std::ranges::max(locus.z, {}, [](double z) { return std::abs(z); }));
  shrinkage_ =
      std::min({kUnseen * error.variance, kMostShrinkage / (1 + strongest * strongest), 0.1});
  while (leads_.size() < kMostLeads) {
    int best = -1;
    double highest = 2 * std::log(locus.size()) + kLeadMargin;
    for (int j = 0; j < locus.size(); ++j) {
      const double score =
          residual_[j] * residual_[j] / (left_[j] * (1 + kLeadCaution * inflation_[j]) + Nugget(j));
      if (score <= highest || left_[j] < 1e-3 + 2 * error.ridge) continue;
      highest = score;
      best = j;
    }
    if (best < 0) break;
    Add(best, locus.Correlations(best));
  }
}

double Leads::Nugget(int j) const {
  if (std::ranges::binary_search(error_.untrusted, j)) return kUntrustedNugget;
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
  std::vector<double> effects = whitened_;
  for (size_t k = effects.size(); k-- > 0;) {
    for (size_t later = k + 1; later < effects.size(); ++later)
      effects[k] -= factor_[k][leads_[later]] * effects[later];
    effects[k] /= factor_[k][leads_[k]];
    for (size_t j = 0; j < inflation_.size(); ++j) {
      const double apart = 1 - std::pow(correlations_[k][j], 2) + 2 * kUnseen * error_.variance;
      inflation_[j] += effects[k] * effects[k] * apart * error_.variance;
    }
  }
}

std::optional<LocusQuadratic> AllowForError(const Locus& locus, const LdError& error) {
  const Leads leads(locus, error);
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
    for (const int j : run) roots.push_back(std::sqrt(1 + leads.Inflation(j)));
    for (int b = 0; b < size; ++b) {
      for (int a = 0; a < size; ++a) {
        left(a, b) =
            (a == b ? 1 : (1 - leads.shrinkage()) * left(a, b)) - (*precision)(run[a], run[b]);
        covariance(a, b) = roots[a] * left(a, b) * roots[b];
      }
      covariance(b, b) += leads.Nugget(run[b]);
    }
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
