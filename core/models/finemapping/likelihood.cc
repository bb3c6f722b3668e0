#include "core/models/finemapping/likelihood.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/checks.h"
#include "core/models/finemapping/evidence.h"
#include "core/models/finemapping/learning.h"
#include "core/models/finemapping/quadratic.h"
#include "core/numerics/linear_algebra.h"

namespace sticky {
namespace {

// The ridge is twice the most negative eigenvalue or more. Rounding never needs the largest.
constexpr double kLeastRidge = 2e-3;
constexpr double kLargestRidge = 1.5;
// What gets a warning: this ε, κ this much above twice what was stated, or a stray this probable.
constexpr double kLargeNoise = 0.01;
constexpr double kLargeLdError = 5e-4;
constexpr double kLikelyStray = 0.99;

// A window at a time, which is what a locus of any length can afford.
bool IsSemiDefinite(const Locus& locus, double ridge) {
  return std::ranges::all_of(locus.Runs(kLocusWindow), [&](const std::vector<int>& window) {
    Matrix ld = locus.ld.Part(window);
    for (int k = 0; k < ld.rows; ++k) ld(k, k) += ridge + kLeastRidge / 2;
    return Cholesky::Of(std::move(ld)).has_value();
  });
}

void WarnOfMismatch(const LocusFit& fit, double stated, std::vector<Warning>& warnings) {
  const LocusError& error = fit.error;
  std::vector<std::string> strays;
  for (int j = 0; j < fit.locus.size(); ++j) {
    if (error.stray[j] > kLikelyStray) strays.push_back(fit.locus.names[j]);
  }
  if (error.noise > kLargeNoise + error.ridge || error.ld > 2 * stated + kLargeLdError) {
    warnings.push_back(
        {Warning::Code::kLdMismatch,
         absl::StrFormat(
             "the z-scores contradict the LD, so each is allowed a further error of sd %.2f, and "
             "the LD that of a panel of %.0f, which may hide weak signals; %s, and that every "
             "variant was tested in the same people",
             std::sqrt(error.noise), fit.ld_samples,
             stated > 0 ? "check that the panel is of the study's ancestry"
                        : "give `ld_samples` if it is from a panel, and otherwise check `n`"),
         {}});
  }
  if (strays.empty()) return;
  warnings.push_back(ListingWarning(Warning::Code::kLdMismatch,
                                    "these z-scores contradict their partners', so they count for "
                                    "little; check their alleles and sample sizes: ",
                                    std::move(strays)));
}

}  // namespace

absl::Status SetLikelihood(const FineMappingModel& model, const SignalPrior& prior, LocusFit& fit,
                           std::vector<Warning>& warnings) {
  const bool in_sample = model.ld_in_sample || (model.calls.empty() && !model.ld_samples);
  // The study's own correlations stray from the population's too.
  const double of_study = !in_sample && model.n ? 1 / static_cast<double>(*model.n) : 0;
  const double of_panel =
      in_sample ? 0 : 1 / static_cast<double>(model.ld_samples.value_or(model.panel_size));
  LocusError stated{.ld = of_panel + of_study,
                    .stray = std::vector<double>(fit.locus.size()),
                    .excess = std::vector<double>(fit.locus.size())};
  for (; stated.ridge <= kLargestRidge; stated.ridge = std::max(3 * stated.ridge, kLeastRidge)) {
    if (model.calls.empty() && !IsSemiDefinite(fit.locus, stated.ridge / 2)) continue;
    std::optional<LocusError> error = LearnError(fit.locus, stated, prior, model.polygenic);
    std::optional<LocusQuadratic> quadratic =
        error ? AllowForError(fit.locus, *error, prior) : std::nullopt;
    if (!error || !quadratic) continue;
    fit.error = *std::move(error);
    fit.likelihood = *std::move(quadratic);
    fit.ld_samples = 1 / (fit.error.ld - of_study);
    WarnOfMismatch(fit, stated.ld, warnings);
    if (stated.ridge > 0) {
      warnings.push_back({Warning::Code::kLdRepaired,
                          absl::StrCat("`ld` is not positive semi-definite, as after rounding, so "
                                       "each z-score is allowed a further variance of ",
                                       stated.ridge, "; more digits would give sharper answers"),
                          {}});
    }
    return absl::OkStatus();
  }
  return Invalid(
      "`ld` is far from positive semi-definite, so it cannot hold the correlations of one "
      "set of people; work it out afresh, with missing calls at the mean and no entry set to zero");
}

}  // namespace sticky
