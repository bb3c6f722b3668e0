#include "core/models/finemapping/likelihood.h"

#include <algorithm>
#include <utility>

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
// What gets a warning: this ε, κ this much above twice what was stated, or so many strays that
// are also this share.
constexpr double kLargeNoise = 0.01;
constexpr double kLargeLdError = 5e-4;
constexpr double kManyStrays = 3;
constexpr double kLargeShare = 0.005;
// A sound panel makes a few z-scores look odd, so there a stray is named only if it is this sure.
constexpr double kSureStray = 0.99;
// Where the LD is vouched for, effects this many times the slab's are believed before strays are.
constexpr double kVouchedEffect = 5;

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
    if (error.stray[j] > (error.ld > 0 ? kSureStray : 0.5)) strays.push_back(fit.locus.names[j]);
  }
  if (error.noise > kLargeNoise + error.ridge || error.ld > 2 * stated + kLargeLdError ||
      (strays.empty() && error.Strays() > std::max(kManyStrays, kLargeShare * fit.locus.size()))) {
    warnings.push_back(
        {Warning::Code::kLdMismatch,
         absl::StrCat(
             "the z-scores contradict the LD, and allowing for that may hide weak signals; ",
             stated > 0 ? "check that the panel is of the study's ancestry"
                        : "give `ld_samples` if it is from a panel, and otherwise check `n`",
             ", and that every variant was tested in the same people"),
         {}});
  }
  if (strays.empty()) return;
  warnings.push_back(ListingWarning(Warning::Code::kLdMismatch,
                                    "these z-scores contradict their partners', so they count for "
                                    "little; check their alleles and sample sizes: ",
                                    std::move(strays)));
}

// Two close partners with opposite effects look like strays. If such effects explain the z-scores,
// this takes the error away.
void TrustOppositeEffects(const LocusFit& fit, const LocusError& stated, SignalPrior prior,
                          LocusError& error, std::vector<Warning>& warnings) {
  prior.slab_sd *= kVouchedEffect;
  prior.weak_sd *= kVouchedEffect;
  std::optional<LocusError> trusting = LearnError(fit.locus, stated, prior, /*polygenic=*/false);
  if (!trusting || !trusting->IsNone()) return;
  trusting->polygenic = error.polygenic;
  error = *std::move(trusting);
  warnings.push_back({Warning::Code::kLdMismatch,
                      "close partners differ so much that they need large, opposite effects; they "
                      "are fitted so, since `ld_in_sample` is given, but check their alleles and "
                      "sample sizes",
                      {}});
}

}  // namespace

absl::Status SetLikelihood(const FineMappingModel& model, const SignalPrior& prior, LocusFit& fit,
                           std::vector<Warning>& warnings) {
  const bool in_sample = model.IsLdOwn();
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
    if (!error) continue;
    std::vector<Warning> notes;
    if (model.ld_in_sample && !error->IsNone())
      TrustOppositeEffects(fit, stated, prior, *error, notes);
    std::optional<LocusQuadratic> quadratic = AllowForError(fit.locus, *error, prior);
    if (!quadratic) continue;
    warnings.insert(warnings.end(), notes.begin(), notes.end());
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
