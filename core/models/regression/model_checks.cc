#include "core/models/regression/model_checks.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <tuple>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/checks.h"
#include "core/models/regression/dispersion.h"
#include "core/models/regression/logged_offset.h"
#include "core/numerics/range.h"
#include "core/numerics/statistics.h"

namespace sticky {
namespace {

// Most of so many draws must show the dispersion.
constexpr size_t kVotingDraws = 15;
constexpr size_t kAveragedDraws = 200;
// The offset's fits take the likeliest variables, as far as the rows and the work allow.
constexpr double kLeastInclusion = 0.2;
constexpr double kRowsForEachVariable = 4;
constexpr double kMostStepWork = 1e8;

// Up to `most` evenly spaced draws, on the scale of the design.
template <typename Visit>
void ForEachPosition(const Target& target, const PooledDraws& draws, size_t most,
                     const Visit& visit) {
  const size_t count = std::min(most, draws.size());
  for (size_t k = 0; k < count; ++k)
    visit(draws[(2 * k + 1) * draws.size() / (2 * count)].Position(target));
}

std::optional<Likelihood::Derivatives> CheckOffset(const Target& target, const Glm& glm,
                                                   const PooledDraws& draws) {
  const RegressionFacts& facts = *target.report.regression;
  if (facts.counts.offset.empty()) return std::nullopt;
  const double share = 1 / static_cast<double>(std::min(kAveragedDraws, draws.size()));
  std::vector<double> mean(target.dimension());
  std::vector<double> inclusion(mean.size());
  ForEachPosition(target, draws, kAveragedDraws, [&](const std::vector<double>& x) {
    AddScaled(share, x, mean);
    for (size_t i = 0; i < x.size(); ++i) inclusion[i] += x[i] != 0 ? share : 0;
  });
  std::vector<int> members = Range(0, target.dimension());
  std::erase_if(members, [&](int i) { return inclusion[i] < kLeastInclusion; });
  std::ranges::stable_sort(members, std::greater(), [&](int i) {
    return std::tuple(target.report.units.IsIntercept(i), inclusion[i], std::abs(mean[i]));
  });
  const double rows = glm.design().rows();
  const auto most = static_cast<size_t>(
      1 + std::min(rows / kRowsForEachVariable, std::sqrt(kMostStepWork / rows)));
  members.resize(std::min(members.size(), most));
  return FitLoggedOffset(glm, facts, members, mean);
}

std::optional<double> CheckDispersion(const Target& target, const Glm& glm,
                                      const PooledDraws& draws) {
  std::vector<double> found;
  ForEachPosition(target, draws, kVotingDraws, [&](const std::vector<double>& x) {
    const Likelihood::Derivatives at = glm.likelihood().DerivativesAt(glm.design().Times(x), {});
    if (const auto dispersion = ExcessDispersion(target.report.regression->counts, at))
      found.push_back(*dispersion);
  });
  if (2 * found.size() <= std::min(kVotingDraws, draws.size())) return std::nullopt;
  return Quantile(found, 0.5);
}

Warning UnloggedOffset(const std::string& name) {
  return {
      Warning::Code::kUnloggedOffset,
      absl::StrCat("the offset ", Quoted(name),
                   " looks like an exposure: it is added to the predictor as it stands, but its "
                   "logarithm fits far better; give `offset` a column of the logarithms, or if "
                   "these are logarithms already, make them a predictor with `always` instead"),
      {name}};
}

Warning Overdispersed(const RegressionFacts& facts, double dispersion) {
  const auto [law, remedy] = *TraitsOf(facts.formula.family).fixed_variance;
  return {Warning::Code::kOverdispersed,
          absl::StrFormat(
              "the counts in %s have about %.*f times the variance of %s counts, so noise can pass "
              "for an effect and the intervals are too narrow; add any predictor that is missing, "
              "or %s",
              Quoted(facts.response), dispersion < 10 ? 1 : 0, dispersion, law, remedy),
          {facts.response}};
}

}  // namespace

std::vector<Warning> CheckModel(const Target& target, const PooledDraws& draws) {
  const RegressionFacts* const facts = target.report.regression.get();
  const auto* const glm = dynamic_cast<const Glm*>(target.potential.get());
  if (facts == nullptr || glm == nullptr || facts->counts.y.empty() || draws.size() == 0) return {};
  std::vector<Warning> warnings;
  const std::optional<Likelihood::Derivatives> logged = CheckOffset(target, *glm, draws);
  if (logged) warnings.push_back(UnloggedOffset(facts->formula.offset));
  // Single trials cannot show their dispersion.
  if (TraitsOf(facts->formula.family).takes_trials && facts->counts.trials.empty()) return warnings;
  // A wrong offset disperses the counts too, so only what its logarithm leaves is news.
  const std::optional<double> dispersion =
      logged ? ExcessDispersion(facts->counts, *logged) : CheckDispersion(target, *glm, draws);
  if (dispersion) warnings.push_back(Overdispersed(*facts, *dispersion));
  return warnings;
}

}  // namespace sticky
