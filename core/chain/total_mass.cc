// Let the chains have the law p(γ) = mass(γ)/Z. For any law f over the sub-models, the mean of
// f(γ)/mass(γ) under p is 1/Z, or less if f has mass where they do not go (Gelfand and Dey, 1994).
// If they often draw one sub-model, f is all on that. Otherwise it takes the coordinates to be
// independent, each with its inclusion probability.
#include "core/chain/total_mass.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "core/numerics/statistics.h"

namespace sticky {
namespace {

constexpr int kSamples = 48;

// The log of the mean of their exponentials, less so many standard errors. By Jensen's inequality
// that is no lower than their own mean.
double LogMean(std::vector<double> logs, double errors) {
  const auto lowered = [&] {
    const Moments moments = SampleMoments(logs);
    return moments.mean - errors * moments.sd / std::sqrt(logs.size());
  };
  const double least = lowered();
  const double largest = std::ranges::max(logs);
  for (double& value : logs) value = std::exp(value - largest);
  return std::max(largest + std::log(std::max(lowered(), 0.0)), least);
}

double LogChance(const Target& target, const Summary& summary, std::span<const int> members) {
  constexpr double kLeast = 1e-9;
  double sum = 0;
  for (int i = 0; i < target.dimension(); ++i) {
    const double p = std::clamp(summary.estimates[i].inclusion, kLeast, 1 - kLeast);
    if (target.spikes.Counts(i))
      sum += std::log(std::ranges::binary_search(members, i) ? p : 1 - p);
  }
  return sum;
}

// A fit takes an unknown g at its peak, where the sd of its log is about √(2/k) for k members. This
// is the log of the width that integrates over it.
double LogWidthOfSlabScale(Laplace& laplace, const SubModelFit& fit) {
  constexpr int kSteps = 6;
  if (!laplace.spikes().Needs(kUnknownSlab)) return 0;
  Laplace held(laplace.potential(), laplace.spikes(), laplace.allowance(), Laplace::Others::kHeld);
  const double step = std::sqrt(2 / (static_cast<double>(fit.members.size()) + 1));
  double width = 0;
  for (int k = -kSteps; k <= kSteps; ++k) {
    State near = fit.peak;
    near.hyper.Set(kLogSlabScale, near.hyper.Get(kLogSlabScale, 0) + k * step);
    if (const auto own = held.Fit(fit.members, near))
      width += step * std::exp(own->log_mass - fit.log_mass);
  }
  return std::log(std::max(width, step));
}

double LogMeanWeight(Laplace& laplace, const SubModelFit& fit) {
  const WideFit proposal(fit, laplace.expandable());
  Random random(0, 0);
  std::vector<double> logs;
  for (int k = 0; k < 4 * kSamples; ++k) {
    const State state = proposal.Draw(random);
    const double own = laplace.LogPosterior(state, fit) - proposal.LogProposal(state);
    logs.push_back(std::isfinite(own) ? own : -1e100);
  }
  return LogMean(std::move(logs), 0) - laplace.LogPosterior(fit.peak, fit) +
         fit.LogProposal(fit.peak);
}

}  // namespace

double LogCorrection(Laplace& laplace, const SubModelFit& fit) {
  return LogMeanWeight(laplace, fit) + LogWidthOfSlabScale(laplace, fit);
}

double LogTotalMass(Laplace& laplace, const Target& target, const Summary& summary,
                    std::span<const Chain* const> chains) {
  constexpr size_t kOften = 40;
  std::vector<const Draw*> draws;
  std::map<std::vector<int>, std::vector<const Draw*>> by_model;
  for (const Chain* chain : chains) {
    for (const auto& draw : chain->draws().kept()) {
      std::vector<int> members;
      draw->ForEach([&](int i, double /*value*/) { members.push_back(i); });
      by_model[std::move(members)].push_back(draws.emplace_back(draw.get()));
    }
  }
  const auto fit_at = [&](const Draw& draw) {
    State near = target.calibration.typical;
    near.position = draw.Position(target);
    return laplace.Fit(target.spikes.Members(near.position), near);
  };
  const std::vector<const Draw*>& commonest =
      std::ranges::max_element(by_model, {}, [](const auto& entry) {
        return entry.second.size();
      })->second;
  const std::optional<SubModelFit> top = fit_at(*commonest.back());
  if (!top) return kNeverSticks;
  const double correction =
      std::max(LogMeanWeight(laplace, *top), 0.0) + LogWidthOfSlabScale(laplace, *top);
  if (commonest.size() >= kOften) {
    return top->log_mass + correction +
           std::log(static_cast<double>(draws.size()) / static_cast<double>(commonest.size()));
  }
  std::vector<double> logs;
  for (size_t k = 0; k < kSamples; ++k) {
    if (const auto fit = fit_at(*draws[draws.size() * k / kSamples]))
      logs.push_back(LogChance(target, summary, fit->members) - fit->log_mass);
  }
  return 2 * logs.size() < kSamples ? kNeverSticks : correction - LogMean(std::move(logs), 2);
}

}  // namespace sticky
