#include "core/chain/outlook.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace sticky {
namespace {

// R-hat² - 1 is about one over the effective sample size of half a chain. Above this R-hat that is
// under ten, and batches are too short to be independent.
constexpr double kLargestMeasuringRhat = 1.05;
constexpr int64_t kFewestMeasuringSteps = 32;
// A chain has settled if it has so many steps, and its batch means keep no more than this share of
// its variance. One that drifts, or has changed its mode, keeps far more.
constexpr int64_t kFewestSettledSteps = 500;
constexpr double kMostSettledShare = 0.1;
// Modes this far apart, as an R-hat, are not the tails of one.
constexpr double kLeastApartRhat = 1.2;

// Whether every chain has settled, and all the batches of one lie below all those of another.
bool AreApart(std::span<const Chain* const> chains, int i, double width) {
  double lowest_top = std::numeric_limits<double>::infinity();
  double highest_bottom = -lowest_top;
  for (const Chain* chain : chains) {
    const Averages& averages = *chain->averages();
    std::vector<double> means(averages.batches());
    double squares = 0;
    for (int batch = 0; batch < averages.batches(); ++batch) {
      means[batch] = averages.BatchValue(batch, i);
      squares += std::pow(means[batch] - averages.Mean(i), 2);
    }
    // A coordinate that is seldom in has almost no variance of its own.
    const double variance = std::max(averages.Variance(i), width * width);
    if (squares > kMostSettledShare * variance * averages.batches()) return false;
    lowest_top = std::min(lowest_top, std::ranges::max(means));
    highest_bottom = std::max(highest_bottom, std::ranges::min(means));
  }
  return highest_bottom > lowest_top + width;
}

}  // namespace

Outlook OutlookOf(const Target& target, const Summary& summary,
                  std::span<const Chain* const> chains, double mcse) {
  const auto excess = [](double rhat) { return rhat * rhat - 1; };
  const int64_t steps = chains[0]->averages()->steps();
  // The squared error and the excess of R-hat² both fall as one over the run's length.
  Outlook outlook{
      .factor = std::max(std::pow(summary.max_mcse / mcse, 2),
                         excess(summary.max_rhat) / excess(Summary::kLargestAgreeingRhat)),
      .measured = steps >= kFewestMeasuringSteps && summary.max_rhat <= kLargestMeasuringRhat,
      .apart = {}};
  if (!outlook.measured) {
    // So short a run may only be slow to forget its start, and its MCSE may be mostly the allowance
    // for a missed visit. Those fall faster: the error itself, as one over the length.
    outlook.factor = std::sqrt(outlook.factor);
  }
  for (int i = 0; i < target.dimension() && steps >= kFewestSettledSteps; ++i) {
    if (summary.estimates[i].rhat > kLeastApartRhat && !target.report.units.IsIntercept(i) &&
        AreApart(chains, i, target.calibration.width[i])) {
      outlook.apart.push_back(i);
    }
  }
  return outlook;
}

}  // namespace sticky
