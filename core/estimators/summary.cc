#include "core/estimators/summary.h"

#include <algorithm>
#include <cmath>

namespace sticky {
namespace {

// What R-hat adds to each variance. The first, in squared widths, keeps rounding from passing for
// disagreement. With the second, an inclusion probability that is all but 0 or 1 may differ between
// chains by a few thousandths, as the corrections of its estimator can make it.
constexpr double kLeastValueVariance = 1e-8;
constexpr double kLeastInclusionVariance = 1e-3;
// A coefficient that is nearly always zero has next to no variance, and among thousands some brief
// visit would pass for disagreement. Its R-hat takes a least variance, in squared widths. So does a
// high one of a mix, whose variance is taken on the grid of steps and may have missed the visit.
constexpr int kManyCoordinates = 5000;
constexpr double kRare = 0.02;
constexpr double kLeastStickyVariance = 0.1;
constexpr double kLeastDerivedVariance = 1e-4;  // In squared units.

// A conditional estimate conflicts with the share of time if they differ by this many standard
// errors of the difference, and this much besides. Chance never gives that, even among a million.
constexpr double kConflictErrors = 7;
constexpr double kLeastConflict = 0.005;
// It should have the smaller error. With this many times the other's, something has gone wrong.
constexpr double kMostErrorRatio = 3;

double Square(double x) { return x * x; }

// The batch means of one quantity in all chains, at a common batch length.
class BatchTable {
 public:
  explicit BatchTable(std::span<const Averages* const> chains)
      : chains_(chains), count_(static_cast<double>(chains.size())) {
    for (const Averages* chain : chains) {
      length_ = std::max(length_, chain->steps_per_batch());
      steps_ += static_cast<double>(chain->steps());
    }
    batches_ = static_cast<int>(chains[0]->steps() / length_);
    for (const Averages* chain : chains) {
      batches_ = std::min(batches_, static_cast<int>(chain->steps() / length_));
    }
    // The Wilson-Hilferty form of the 99% point of χ²/df, with df = chains - 1.
    const double spread = 2 / (9 * std::max(count_ - 1, 1.0));
    chance_ratio_ = std::pow(1 - spread + 2.326 * std::sqrt(spread), 3);
  }

  double steps() const { return steps_; }

  struct Errors {
    double variance_of_mean;
    double rhat;
  };

  // `read(chain, batch)` gives a batch mean. `mean` and `variance` are of the quantity itself.
  template <typename Read>
  Errors Analyse(const Read& read, double mean, double variance) const {
    const int half = batches_ / 2;
    double sum = 0;
    double batch_squares = 0;
    double chain_squares = 0;
    double half_sum = 0;
    double half_squares = 0;
    for (const Averages* chain : chains_) {
      const auto group = static_cast<int>(length_ / chain->steps_per_batch());
      double whole = 0;
      double early = 0;
      double late = 0;
      for (int batch = 0; batch < batches_; ++batch) {
        double value = read(*chain, batch * group) - mean;
        if (group > 1) {
          for (int k = 1; k < group; ++k) value += read(*chain, batch * group + k) - mean;
          value /= group;
        }
        whole += value;
        batch_squares += value * value;
        if (batch < half) early += value;
        if (batch >= batches_ - half) late += value;
      }
      sum += whole;
      chain_squares += Square(whole / batches_);
      half_sum += (early + late) / half;
      half_squares += Square(early / half) + Square(late / half);
    }
    const double cells = count_ * batches_;
    // Each is the variance of a mean over one step's worth of the run, were steps independent.
    const double by_batches = std::max(batch_squares - sum * sum / cells, 0.0) / (cells - 1) *
                              static_cast<double>(length_);
    const double by_chains = (chain_squares - Square(sum / batches_) / count_) /
                             std::max(count_ - 1, 1.0) * static_cast<double>(length_) * batches_;
    const double excess = std::max(by_chains - chance_ratio_ * by_batches, 0.0);

    const double halves = 2 * count_;
    const double between = std::max(half_squares - half_sum * half_sum / halves, 0.0);
    const double within = std::max(variance - between / halves, 1e-4 * variance);
    return {.variance_of_mean = (by_batches + excess) / steps_,
            .rhat = std::sqrt(1 + between / (halves - 1) / within)};
  }

 private:
  std::span<const Averages* const> chains_;
  double count_;
  int64_t length_ = 1;
  int batches_ = 0;
  double steps_ = 0;
  double chance_ratio_ = 0;
};

// The weight of one more visit to the rarer side, which the run may have missed. It keeps a
// coordinate that never switched from having zero error.
double MissedVisit(const SummaryContext& context, bool of_path, int i, double inclusion,
                   double factor, double steps) {
  if (!of_path) return 1 / steps;
  const double distance = steps * context.step_length * context.speed(i);
  const double stay = 1 / (context.target.spikes.kappa[i] * factor);
  const double excursion = 2 * context.target.calibration.width[i];
  // One that never left zero has not been tried, and only a run of many stays can vouch for it.
  const double visit = inclusion > 0.5 ? stay : (inclusion == 0 ? stay + excursion : excursion);
  return std::min(visit / distance, 0.5);
}

// Sets an estimate's error and R-hat from the batch means of its inclusion.
template <typename Read>
void SetErrors(const BatchTable& table, const Read& read, double missed, Estimate& estimate) {
  const double p = estimate.inclusion;
  const BatchTable::Errors errors = table.Analyse(read, p, p * (1 - p) + kLeastInclusionVariance);
  estimate.mcse = std::min(std::sqrt(errors.variance_of_mean + missed * missed), 0.5);
  estimate.rhat = std::max(estimate.rhat, errors.rhat);
}

// Whether coordinate i's share of time, `timed`, belies its conditional estimate, which before it
// was clipped to [0, 1] was higher by `gap`. If so, `timed` has its errors. Anything not finite
// conflicts.
bool Conflicts(const BatchTable& table, int i, const Estimate& conditional, double gap,
               double missed, Estimate& timed) {
  if (std::abs(gap) + conditional.mcse < kLeastConflict) return false;
  SetErrors(
      table, [i](const Averages& c, int batch) { return c.BatchShare(batch, i); }, missed, timed);
  const auto difference = [i](const Averages& c, int batch) {
    return c.BatchInclusion(batch, i) - c.BatchShare(batch, i);
  };
  // Batches cannot show the error of a share that has hardly switched.
  const double unseen =
      Square(missed) + conditional.inclusion * (1 - conditional.inclusion) / table.steps();
  const double error = std::sqrt(table.Analyse(difference, gap, 1).variance_of_mean + unseen);
  const double most_mcse = kMostErrorRatio * std::sqrt(Square(timed.mcse) + unseen);
  return !(std::abs(gap) < kConflictErrors * error + kLeastConflict &&
           conditional.mcse < most_mcse + kLeastConflict);
}

// They are averaged on the grid of steps, so a run may have missed a step's worth of an edge.
template <typename Pooled>
void SetDerivedErrors(const BatchTable& table, const Derived& derived, const Pooled& pooled,
                      Summary& summary) {
  for (size_t k = 0; k < derived.size; ++k) {
    const double mean = summary.derived[k];
    const double unit = derived.unit(summary.derived, k);
    const double variance = pooled(
        [&](const Averages& c) { return c.DerivedVariance(k) + Square(c.Derived(k) - mean); });
    // An entry that is seldom anything but zero has too few visits for an R-hat of its own.
    const BatchTable::Errors errors = table.Analyse(
        [k](const Averages& c, int batch) { return c.BatchDerived(batch, k); }, mean,
        variance + (unit > 0 ? kLeastDerivedVariance * unit * unit : kLeastInclusionVariance));
    const double mcse = summary.derived_mcse.emplace_back(
        std::sqrt(errors.variance_of_mean + (unit > 0 ? 0 : Square(1 / table.steps()))));
    summary.max_mcse = std::max(summary.max_mcse, std::min(unit > 0 ? mcse / unit : mcse, 0.5));
    summary.max_rhat = std::max(summary.max_rhat, errors.rhat);
  }
}

}  // namespace

bool CanPool(std::span<const Averages* const> chains) {
  if (std::ranges::count(chains, nullptr) > 0) return false;
  int64_t least = kFewestSteps;
  for (const Averages* chain : chains) least = std::max(least, 2 * chain->steps_per_batch());
  return std::ranges::all_of(chains,
                             [least](const Averages* chain) { return chain->steps() >= least; });
}

Summary Summarize(const SummaryContext& context, std::span<const Averages* const> chains) {
  const Target& target = context.target;
  const BatchTable table(chains);
  const auto pooled = [&](const auto& of_chain) {
    double sum = 0;
    for (const Averages* chain : chains) {
      sum += static_cast<double>(chain->steps()) * of_chain(*chain);
    }
    return sum / table.steps();
  };

  Summary summary;
  summary.estimates.resize(target.dimension());
  double size = 0;
  for (int i = 0; i < target.dimension(); ++i) {
    double& inclusion = summary.estimates[i].inclusion = 1;
    if (!target.spikes.Sticks(i)) continue;
    inclusion = std::clamp(pooled([i](const Averages& c) { return c.Inclusion(i); }), 0.0, 1.0);
    size += target.spikes.Counts(i) ? inclusion : 0;
  }
  const double factor =
      target.spikes.Factor(std::max(size - 1, 0.0), target.calibration.typical.hyper);
  const auto missed = [&](bool of_path, int i, double inclusion) {
    return MissedVisit(context, of_path, i, inclusion, factor, table.steps());
  };
  const bool has_shares = std::ranges::all_of(chains, &Averages::has_shares);

  for (int i = 0; i < target.dimension(); ++i) {
    Estimate& estimate = summary.estimates[i];
    const double mean = pooled([i](const Averages& c) { return c.Mean(i); });
    const double variance =
        pooled([&](const Averages& c) { return c.Variance(i) + Square(c.Mean(i) - mean); });
    const double square_width = Square(target.calibration.width[i]);
    const auto analyse = [&](bool rare) {
      return table.Analyse(
          [i](const Averages& c, int batch) { return c.BatchValue(batch, i); }, mean,
          std::max(variance + kLeastValueVariance * square_width,
                   rare && estimate.inclusion < kRare ? kLeastStickyVariance * square_width : 0));
    };
    BatchTable::Errors value = analyse(target.dimension() >= kManyCoordinates);
    if (value.rhat > Summary::kLargestAgreeingRhat && target.report.units.MixOf(i) >= 0)
      value = analyse(true);
    estimate.mean = target.report.units.ToUser(i, mean);
    estimate.sd = std::sqrt(variance) * target.report.units.Scale(i);
    estimate.ess = value.variance_of_mean > 0 ? variance / value.variance_of_mean : 0;
    estimate.rhat = value.rhat;
    if (target.spikes.Sticks(i)) {
      Estimate timed = estimate;
      SetErrors(
          table, [i](const Averages& c, int batch) { return c.BatchInclusion(batch, i); },
          missed(context.pure_flow && !context.conditional, i, estimate.inclusion), estimate);
      if (has_shares) {
        timed.inclusion =
            std::clamp(pooled([i](const Averages& c) { return c.Share(i); }), 0.0, 1.0);
        const double gap =
            pooled([i](const Averages& c) { return c.Inclusion(i); }) - timed.inclusion;
        if (Conflicts(table, i, estimate, gap, missed(context.pure_flow, i, timed.inclusion),
                      timed)) {
          estimate = timed;
          summary.conflicts.push_back(i);
        }
      }
    }
    summary.max_mcse = std::max(summary.max_mcse, estimate.mcse);
    summary.max_rhat = std::max(summary.max_rhat, estimate.rhat);
  }
  for (size_t k = 0; k < target.report.units.parameters.size(); ++k) {
    const double mean = pooled([k](const Averages& c) { return c.ParameterMean(k); });
    const double variance = pooled([&](const Averages& c) {
      return c.ParameterVariance(k) + Square(c.ParameterMean(k) - mean);
    });
    const BatchTable::Errors errors =
        table.Analyse([k](const Averages& c, int batch) { return c.BatchParameter(batch, k); },
                      mean, variance + 1e-300);
    summary.parameters.push_back({1, 0, mean, std::sqrt(variance),
                                  variance / (errors.variance_of_mean + 1e-300), errors.rhat});
    summary.max_rhat = std::max(summary.max_rhat, errors.rhat);
  }
  for (size_t k = 0; k < target.report.derived.size; ++k) {
    summary.derived.push_back(pooled([k](const Averages& c) { return c.Derived(k); }));
  }
  if (std::ranges::all_of(chains, &Averages::has_derived_batches))
    SetDerivedErrors(table, target.report.derived, pooled, summary);
  return summary;
}

}  // namespace sticky
