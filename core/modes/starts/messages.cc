// A response of ranks says only in which interval each row's predictor lies. The relaxation takes
// that coarseness for noise, and so misses a crowd that fixes the response all but exactly.
// Generalised approximate message passing (Rangan, 2011) uses the intervals themselves.
//
// The columns are centred and scaled, and the predictor has a variance of 1. It keeps a mean m and
// a variance v for each effect, and a score s for each row. A round is:
//
//   1. Without its own response, a row's predictor is N(p, t), with t = Σv and p = Xm - ts.
//   2. Its s and h are the first, and minus the second, derivative in p of log P(its interval).
//   3. Without its prior, an effect is N(m + X's/Σh, 1/Σh). The spike and slab then give m, v.
#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>
#include <utility>

#include "core/modes/starts/starts.h"
#include "core/numerics/quantiles.h"
#include "core/numerics/range.h"
#include "core/numerics/simd.h"
#include "core/numerics/special.h"

namespace sticky {
namespace {

double Density(double z) { return std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi); }
double Below(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

// For each row, the part of a standard normal law that its rank takes up. The shares are Kaplan and
// Meier's, from the top down, and a rank that is only a bound has all that lies below.
std::vector<std::pair<double, double>> Intervals(const Likelihood::Parts& parts) {
  std::map<double, std::vector<int>, std::greater<>> by_rank;
  for (int row = 0; row < std::ssize(parts.ranks); ++row) by_rank[parts.ranks[row]].push_back(row);
  const auto is_seen = [&](int row) { return parts.observed.empty() || parts.observed[row] != 0; };
  const auto quantile = [](double share) {
    return NormalQuantile(std::clamp(share, 1e-14, 1 - 1e-14));
  };
  std::vector<std::pair<double, double>> intervals(parts.ranks.size());
  auto left = static_cast<double>(intervals.size());
  double top = 1;
  for (const auto& [rank, rows] : by_rank) {
    const double next =
        top * (1 - static_cast<double>(std::ranges::count_if(rows, is_seen)) / left);
    for (const int row : rows) {
      intervals[row] = is_seen(row) ? std::pair(quantile(next), quantile(top))
                                    : std::pair(quantile(0), quantile(next));
    }
    left -= static_cast<double>(rows.size());
    top = next;
  }
  return intervals;
}

void Centre(std::span<double> values) {
  const double mean =
      std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
  for (double& value : values) value -= mean;
}

class Messages {
 public:
  // The prior expects `count` effects, and the noise has this variance.
  Messages(const Glm& glm, double count, double noise)
      : design_(glm.design()),
        intervals_(Intervals(glm.likelihood().parts())),
        count_(count),
        noise_(noise),
        scales_(design_.columns()),
        means_(design_.columns()),
        centres_(design_.columns()),
        chances_(design_.columns()),
        scores_(design_.rows()) {
    const double rows = design_.rows();
    design_.TransposeTimes(std::vector<double>(design_.rows(), 1 / rows), scales_);
    for (int j = 0; j < design_.columns(); ++j) {
      const double square = design_.Square(j) / rows;
      const double variance = square - scales_[j] * scales_[j];
      scales_[j] = variance > 1e-9 * square ? 1 / std::sqrt(variance) : 0;
    }
  }

  // That each coordinate is in, and its mean.
  const std::vector<double>& chances() const { return chances_; }
  std::vector<double> Effects() const {
    std::vector<double> effects = means_;
    Multiply(scales_, effects);
    return effects;
  }

  // Takes this share of a whole step. Returns the square of how far the means are from settled.
  double Round(double step) {
    UpdateRows(step);
    std::vector<double> centred = scores_;
    Centre(centred);
    std::vector<double> pulls(design_.columns());
    design_.TransposeTimes(centred, pulls);
    const double slab = 1 / count_;
    const double variance = 1 / information_;
    const double shrinkage = slab / (slab + variance);
    const double prior = std::log(count_ / design_.columns()) + std::log1p(-shrinkage) / 2;
    double moved = spread_ = 0;
    for (int j = 0; j < design_.columns(); ++j) {
      centres_[j] = std::lerp(centres_[j], means_[j], step);
      const double estimate = centres_[j] + variance * scales_[j] * pulls[j];
      const double given_in = shrinkage * estimate;
      chances_[j] = Logistic(prior + given_in * estimate * information_ / 2);
      means_[j] = chances_[j] * given_in;
      spread_ += chances_[j] * (given_in * given_in + shrinkage * variance) - means_[j] * means_[j];
      moved += std::pow(means_[j] - centres_[j], 2);
    }
    return moved;
  }

 private:
  void UpdateRows(double step) {
    std::vector<double> predictor = design_.Times(Effects());
    Centre(predictor);
    const double sd = std::sqrt(spread_ + noise_);
    double information = 0;
    for (size_t row = 0; row < scores_.size(); ++row) {
      const double centre = predictor[row] - spread_ * scores_[row];
      const double low = (intervals_[row].first - centre) / sd;
      const double high = (intervals_[row].second - centre) / sd;
      const double chance = Below(high) - Below(low) + 1e-12;
      const double score = (Density(low) - Density(high)) / chance / sd;
      information += score * score + (high * Density(high) - low * Density(low)) / chance / sd / sd;
      scores_[row] = std::lerp(scores_[row], score, step);
    }
    information_ = information_ > 0 ? std::lerp(information_, information, step) : information;
  }

  const Design& design_;
  const std::vector<std::pair<double, double>> intervals_;
  const double count_;
  const double noise_;
  std::vector<double> scales_;  // Of the columns. Zero for one that is constant.
  std::vector<double> means_;
  std::vector<double> centres_;  // The means, lagged as the scores are.
  std::vector<double> chances_;
  std::vector<double> scores_;
  double spread_ = 1;       // t.
  double information_ = 0;  // Σh.
};

}  // namespace

void CoarseCrowds(Clues& clues, Search& search) {
  Laplace& laplace = clues.laplace;
  const MessageTuning& tuning = search.tuning().messages;
  const auto* const glm = dynamic_cast<const Glm*>(&laplace.potential());
  if (glm == nullptr || glm->likelihood().parts().ranks.empty()) return;
  const double rows = glm->design().rows();
  const double round_work =
      0.4 * static_cast<double>(glm->design().stored()) + 100 * rows + 20 * laplace.dimension();
  if (2 * laplace.dimension() < rows || round_work * tuning.fewest_rounds > tuning.work) return;
  Random& random = search.random();
  const double end = laplace.allowance().spent() + tuning.work;
  for (int attempt = 0; attempt < tuning.attempts && laplace.allowance().spent() < end; ++attempt) {
    const double count =
        std::min(rows * std::lerp(tuning.least_count, tuning.most_count, random.Uniform()),
                 laplace.dimension() / 4.0);
    const double noise = tuning.noise * std::exp(random.Normal());
    Messages messages(*glm, count, noise);
    for (int round = 0; round < tuning.most_rounds && laplace.allowance().spent() < end; ++round) {
      laplace.allowance().Spend(round_work);
      if (!(messages.Round(tuning.step) > tuning.settled)) break;
    }
    std::vector<int> chosen = Range(0, laplace.dimension());
    std::erase_if(chosen, [&](int i) {
      return !(messages.chances()[i] > 0.5) && laplace.spikes().Sticks(i);
    });
    search.Try(laplace.spikes().Closure(std::move(chosen)), search.BestPeak());
  }
}

}  // namespace sticky
