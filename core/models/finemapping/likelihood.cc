#include "core/models/finemapping/likelihood.h"

#include <algorithm>
#include <utility>

#include "core/checks.h"
#include "core/models/finemapping/mismatch.h"

namespace sticky {
namespace {

// What is assumed of correlations that the z-scores contradict.
constexpr double kAssumedPanel = 500;
// Rounding makes eigenvalues no more negative than this.
constexpr double kLargestRidge = 0.6;

Warning Mismatch(const Locus& locus, std::string message, const std::vector<int>& flipped,
                 const char* treatment) {
  std::vector<std::string> names;
  names.reserve(flipped.size());
  for (const int j : flipped) names.push_back(locus.names[j]);
  if (names.empty()) return {Warning::Code::kLdMismatch, std::move(message), {}};
  return ListingWarning(
      Warning::Code::kLdMismatch,
      absl::StrCat(message, "; these look flipped, so check their alleles", treatment, ": "),
      names);
}

constexpr const char* kContradiction = "the z-scores contradict the LD";
constexpr const char* kNotUsed = ", and their z-scores are not used";

LdError ErrorOfPanel(const FineMappingModel& model, const Locus& locus,
                     std::vector<Warning>& warnings) {
  // The study's own correlations stray from the population's too.
  LdError error{.variance = 1 / static_cast<double>(model.ld_samples.value_or(model.panel_size)) +
                            (model.n ? 1 / static_cast<double>(*model.n) : 0),
                .untrusted = FindFlipped(locus)};
  if (!error.untrusted.empty())
    warnings.push_back(Mismatch(locus, kContradiction, error.untrusted, kNotUsed));
  return error;
}

// Nothing if the LD can be taken as it is.
std::optional<LdError> ErrorOfStudy(const FineMappingModel& model, const Locus& locus,
                                    std::vector<Warning>& warnings) {
  std::vector<int> flipped = FindFlipped(locus);
  const std::optional<Misfit> misfit = MeasureMisfit(locus);
  if (misfit && !flipped.empty() && FitsBetterUnflipped(locus, *misfit, flipped)) flipped.clear();
  const bool fits = misfit && !misfit->contradicts;
  if (fits && !flipped.empty() && model.ld_in_sample) {
    warnings.push_back(Mismatch(locus, "close partners have opposite effects",
                                std::exchange(flipped, {}), ", or they are signals of their own"));
  }
  if (flipped.empty() && fits && locus.noise.empty()) return std::nullopt;
  if (flipped.empty() && (fits || !misfit)) return LdError();
  warnings.push_back(Mismatch(
      locus,
      absl::StrCat(kContradiction, ", so it is taken to be from a panel of ", kAssumedPanel,
                   " other people; give `ld_samples` if it is from a panel, and `n` if it is not"),
      flipped, kNotUsed));
  return LdError{.variance = 1 / kAssumedPanel, .untrusted = std::move(flipped)};
}

}  // namespace

absl::StatusOr<LocusQuadratic> MakeLikelihood(const FineMappingModel& model, const Locus& locus,
                                              std::vector<Warning>& warnings) {
  const bool in_sample = model.ld_in_sample || (model.calls.empty() && !model.ld_samples);
  std::optional<LdError> error =
      in_sample ? ErrorOfStudy(model, locus, warnings) : ErrorOfPanel(model, locus, warnings);
  if (!error) return LocusQuadratic{locus.ld, locus.z};
  const bool repairable = !model.calls.empty() || IsDefinite(locus, kLargestRidge);
  for (double ridge = 0; repairable && ridge <= kLargestRidge;) {
    error->ridge = ridge;
    std::optional<LocusQuadratic> quadratic = AllowForError(locus, *error);
    if (!quadratic) {
      ridge = std::max(3 * ridge, 2e-3);
      continue;
    }
    if (ridge > 0) {
      warnings.push_back({Warning::Code::kLdRepaired,
                          absl::StrCat("`ld` is not positive semi-definite, as after rounding, so "
                                       "each z-score is allowed a further variance of ",
                                       ridge, "; more digits would give sharper answers"),
                          {}});
    }
    return *std::move(quadratic);
  }
  return Invalid(
      "`ld` is far from positive semi-definite, so it cannot hold the correlations of one "
      "set of people; work it out afresh, with missing calls at the mean and no entry set to zero");
}

}  // namespace sticky
