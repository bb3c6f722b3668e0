// Sparse Bayesian learning (MacKay, 1992; Tipping, 2001) gives each coefficient the prior N(0, vⱼ).
// With C = (X diag(v) X' + σ²I)⁻¹, each round multiplies vⱼ by (xⱼ'Cy)²/xⱼ'Cxⱼ, which is 1 where
// the marginal likelihood is stationary. Every column starts with a little of the variance, so none
// has to pay for its place alone, and most then fall to zero.
#include <algorithm>
#include <cmath>
#include <utility>

#include "core/modes/starts/leftover.h"
#include "core/numerics/range.h"
#include "core/numerics/simd.h"
#include "core/potentials/guess.h"

namespace sticky {

std::vector<int> Relax(const Leftover& left, const CrowdTuning& tuning, Random& random,
                       Allowance& allowance) {
  constexpr double kAllButFree = 1e4;
  const Matrix& x = left.x;
  const double noise = tuning.noise * std::exp(tuning.noise_spread * random.Normal());
  std::vector<double> variances(x.columns);
  for (double& variance : variances) variance = (1 + random.Exponential()) / 2 / x.columns;
  std::fill_n(variances.begin(), left.members, kAllButFree);
  std::vector<int> kept = Range(0, x.columns);
  const auto most =
      static_cast<size_t>(left.members + std::min<double>(left.free_rows / 2, kMostFitted));

  for (int round = 0; round < tuning.rounds && (round < 2 || kept.size() > most); ++round) {
    const auto count = static_cast<int>(kept.size());
    Matrix white(x.rows, count + 1);
    std::vector<double> own(count);
    for (int k = 0; k < count; ++k) {
      std::ranges::copy(x.column(kept[k]), white.column(k).begin());
      own[k] = variances[kept[k]];
    }
    std::ranges::copy(left.y, white.column(count).begin());
    const std::optional<Cholesky> covariance = left.Covariance(kept, own, noise, allowance);
    if (!covariance || allowance.IsUsedUp()) break;
    covariance->Whiten(white);
    allowance.Spend(count * x.rows * (5 + 0.1 * x.rows));
    for (int k = left.members; k < count; ++k) {
      variances[kept[k]] *= std::pow(Dot(white.column(k), white.column(count)), 2) /
                            Dot(white.column(k), white.column(k));
    }
    std::erase_if(kept, [&](int k) { return !(variances[k] > tuning.least_variance / count); });
  }
  kept.erase(kept.begin(), kept.begin() + left.members);
  std::ranges::stable_sort(kept, std::greater(), [&](int k) { return variances[k]; });
  kept.resize(std::min(kept.size(), most - left.members));
  return kept;
}

}  // namespace sticky
