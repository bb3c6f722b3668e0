#include "core/models/finemapping/strays.h"

#include <algorithm>
#include <cmath>

#include "core/numerics/simd.h"
#include "core/numerics/special.h"

namespace sticky {
namespace {

// The prior probability of a wild z-score, over that of a causal variant.
constexpr double kWildShare = 0.01;
// A lesser probability gives no ω.
constexpr double kLeastChance = 0.05;
constexpr int kPasses = 3;

// Up to a constant.
double LogNormal(double x, double variance) { return -(x * x / variance + std::log(variance)) / 2; }

class Judge {
 public:
  Judge(Scores& scores, const SignalPrior& prior, double share)
      : scores_(scores),
        slab_(prior.slab_sd * prior.slab_sd),
        causal_(std::log(prior.chance)),
        lost_(std::log(share / (1 - share))),
        wild_(std::log(kWildShare * prior.chance)),
        strays_{std::vector<double>(scores.z.size()), std::vector<double>(scores.z.size())} {}

  // A stray makes its partners look like strays too. So the worst go first, and are looked at
  // again once the others are known.
  Strays Run() && {
    for (int pass = 0; pass < kPasses; ++pass) {
      for (int k = 0, worst = 0; k < size() && (worst = Worst()) >= 0; ++k) Update(worst);
      for (int j = 0; j < size(); ++j) {
        if (strays_.excess[j] > 0) Update(j);
      }
    }
    for (int j = 0; j < size(); ++j) {
      const double sound = 1 - (strays_.chances[j] = Chance(j));
      strays_.sound_squares += sound * std::pow(Residual(j) / Variance(j), 2);
      strays_.sound_precision += sound / Variance(j);
    }
    return std::move(strays_);
  }

 private:
  int size() const { return scores_.precision.rows; }
  // Of z[j] about what the others predict.
  double Residual(int j) const { return scores_.pulls[j] / scores_.precision(j, j); }
  double Variance(int j) const {
    return std::max(1 / scores_.precision(j, j) - strays_.excess[j], 1e-9);
  }

  double LogOdds(int j) const {
    const double z = scores_.z[j];
    const double residual = Residual(j);
    const double variance = Variance(j);
    const double usual = 1 + scores_.noise[j];
    // An effect b of its own would add at most this variance times b to the residual.
    const double sound = LogAdd(LogNormal(residual, variance),
                                causal_ + LogNormal(residual, variance * (1 + variance * slab_)));
    return LogAdd(lost_ + LogNormal(z, usual + std::pow(z - residual, 2) / 2),
                  wild_ + LogNormal(z, usual + slab_)) -
           sound;
  }

  double Chance(int j) const { return Logistic(LogOdds(j)); }

  int Worst() const {
    int worst = -1;
    double highest = std::log(kLeastChance / (1 - kLeastChance));
    for (int j = 0; j < size(); ++j) {
      if (strays_.excess[j] > 0) continue;
      const double odds = LogOdds(j);
      if (!(odds > highest)) continue;
      highest = odds;
      worst = j;
    }
    return worst;
  }

  // ω is the expected square of the error. P follows by Sherman and Morrison's formula.
  void Update(int j) {
    const double chance = Chance(j);
    const double excess =
        chance > kLeastChance ? chance * (std::pow(Residual(j), 2) + Variance(j)) : 0;
    const double change = excess - strays_.excess[j];
    const double weight = change / (Variance(j) + excess) / scores_.precision(j, j);
    const std::span<const double> own = scores_.precision.column(j);
    const std::vector<double> column(own.begin(), own.end());
    AddScaled(-weight * scores_.pulls[j], column, scores_.pulls);
    for (int b = 0; b < size(); ++b)
      AddScaled(-weight * column[b], column, scores_.precision.column(b));
    strays_.excess[j] = excess;
  }

  Scores& scores_;
  const double slab_;
  // The logarithms of the prior odds.
  const double causal_;
  const double lost_;
  const double wild_;
  Strays strays_;
};

}  // namespace

Strays FindStrays(Scores& scores, const SignalPrior& prior, double share) {
  return Judge(scores, prior, share).Run();
}

}  // namespace sticky
