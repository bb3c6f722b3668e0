// Random intercepts take up whatever a sub-model leaves between the groups, and then a needle or a
// crowd does not show. As in the analysis of variance, such a model splits into two strata, and
// each is a linear regression in which it does: one of the groups' means, and one of the rows'
// deviations from those. The response is that of iteratively reweighted least squares, at the best
// mode.
#include <cmath>
#include <memory>
#include <numeric>
#include <utility>

#include "core/modes/starts/starts.h"
#include "core/numerics/simd.h"
#include "core/potentials/glm/group_marginal.h"

namespace sticky {
namespace {

class Splitter {
 public:
  Splitter(const Groups& groups, std::vector<double> weights, double group_sd)
      : groups_(groups), weights_(std::move(weights)) {
    std::vector<double> information(groups.count, 1e-300);  // Of each group's rows about its mean.
    for (size_t row = 0; row < weights_.size(); ++row)
      information[groups.of_row[row]] += weights_[row] * std::pow(groups.loadings[row], 2);
    for (const double own : information) precisions_.push_back(1 / (group_sd * group_sd + 1 / own));
  }

  // A column's part in the stratum, scaled so that its noise has a variance of 1.
  std::vector<double> Part(Stratum stratum, std::span<const double> column) const {
    // Each row is compared with the mean of its group so far, as in Helmert's contrasts. They are
    // independent, and as many as the stratum has degrees of freedom. The first is an intercept's.
    std::vector<double> contrasts = {0};
    std::vector<double> means(groups_.count);
    std::vector<double> known(groups_.count);
    for (size_t row = 0; row < column.size(); ++row) {
      const int g = groups_.of_row[row];
      const double loading = groups_.loadings[row];
      const double gap = column[row] - loading * means[g];
      const double before = known[g];
      known[g] += weights_[row] * loading * loading;
      if (before > 0) contrasts.push_back(gap * std::sqrt(weights_[row] * before / known[g]));
      if (known[g] > 0) means[g] += gap * weights_[row] * loading / known[g];
    }
    if (stratum == Stratum::kWithin) return contrasts;
    const double centre =
        Dot(precisions_, means) / std::reduce(precisions_.begin(), precisions_.end());
    for (int g = 0; g < groups_.count; ++g)
      means[g] = (means[g] - centre) * std::sqrt(precisions_[g]);
    return means;
  }

 private:
  const Groups& groups_;
  const std::vector<double> weights_;
  std::vector<double> precisions_;  // Of each group's mean, with its effect unknown.
};

}  // namespace

std::optional<Glm> StratumOf(Stratum stratum, Clues& clues, const Search& search) {
  constexpr double kVague = 1e-6;  // The shape and the rate of the noise precision's prior.
  const Glm* const glm = AsSmallGlm(clues.laplace.potential());
  const Groups* const groups = GroupsOf(clues.laplace.potential());
  if (glm == nullptr || groups == nullptr) return std::nullopt;
  const State peak = search.BestPeak();
  const size_t rows = groups->of_row.size();
  Likelihood::Derivatives at = glm->DerivativesAt(peak);
  at.weight.resize(rows);
  // The decoupled design's predictor lacks the effects that the state holds: see grouped.h.
  std::vector<double> response = glm->design().Times(peak.position);
  response.resize(rows);
  const std::span<const double> held = peak.hyper.Block(kGroupEffects);
  for (size_t row = 0; row < rows; ++row) {
    response[row] += groups->loadings[row] * held[groups->of_row[row]] -
                     (at.weight[row] > 0 ? at.residual[row] / at.weight[row] : 0);
  }
  const Splitter splitter(*groups, std::move(at.weight), GroupSd(peak.hyper));
  response = splitter.Part(stratum, response);
  if (response.size() < 2) return std::nullopt;
  const auto design = std::make_shared<Design>(static_cast<int>(response.size()));
  for (int j = 0; j < glm->design().columns(); ++j) {
    const std::vector<double> given = GivenColumn(*glm, j);
    std::vector<double> part = splitter.Part(stratum, given);
    // Rounding is all that is left of a column of the other stratum. The searches take a first
    // column that never sticks for an intercept, which they divide by.
    if (Dot(part, part) < 1e-18 * Dot(given, given)) {
      const bool intercept = j == 0 && !clues.laplace.spikes().Sticks(0);
      std::ranges::fill(part, intercept && stratum == Stratum::kBetween ? 1 : 0);
      if (intercept) part[0] = 1;
    }
    design->AddDense(std::move(part));
  }
  clues.laplace.allowance().Spend(8 * static_cast<double>(glm->design().stored()));
  return Glm(design, MakeNormal(std::move(response), kVague, kVague, std::nullopt), glm->ridge());
}

}  // namespace sticky
