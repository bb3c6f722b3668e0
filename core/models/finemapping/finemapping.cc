#include "core/models/finemapping/finemapping.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/checks.h"
#include "core/models/finemapping/correlations.h"
#include "core/models/finemapping/likelihood.h"
#include "core/numerics/range.h"
#include "core/potentials/dense_quadratic.h"

namespace sticky {
namespace {

constexpr size_t kMostVariants = 30'000;
constexpr double kLargestZ = 1e4;
constexpr double kExpectedSignals = 2;
// The slab's sd is this share of the largest z-score, but not below the least.
constexpr double kSlabShare = 0.7;
constexpr double kLeastSlabSd = 5;
constexpr double kLeastInclusion = 1e-100;
// Samples are taken as equal if none is below this share of the largest.
constexpr double kEvenShare = 0.97;

absl::Status CheckSizes(const FineMappingModel& model) {
  const size_t size = model.z.size();
  if (size == 0 || size > kMostVariants)
    return Invalid("the locus has ", size, " variants; it must have from 1 to ", kMostVariants,
                   ", so give `regions`");
  for (const auto& [field, count] : {std::pair{"names", model.names.size()},
                                     {"positions", model.positions.size()},
                                     {"people", model.people.size()},
                                     {"inclusion", model.inclusion.size()},
                                     {"weights", model.weights.size()},
                                     {"variants", model.variants.size()},
                                     {"calls", model.calls.size()}}) {
    if (count != size && count != 0)
      return Invalid(field, " has ", count, " entries, but z has ", size);
  }
  if (model.calls.empty() == model.ld.empty())
    return Invalid("give either `ld` or the calls of a panel");
  if (!model.ld.empty() && model.ld.size() != size * size)
    return Invalid("`ld` has ", std::sqrt(model.ld.size()), " rows, but the summary has ", size,
                   " variants");
  for (const std::span<const uint8_t> calls : model.calls) {
    if (model.panel_size < 2 || calls.size() != CallBytes(model.panel_size))
      return Invalid("a variant has ", calls.size(), " bytes of calls, but panel_size is ",
                     model.panel_size);
  }
  return absl::OkStatus();
}

absl::Status CheckValues(const FineMappingModel& model) {
  STICKY_RETURN_IF_ERROR(CheckNames("variants", model.names));
  STICKY_RETURN_IF_ERROR(CheckFinite("positions", model.positions));
  STICKY_RETURN_IF_ERROR(CheckPositive("slab_sd", model.slab_sd.value_or(1)));
  if (model.n.value_or(3) < 3 || model.ld_samples.value_or(3) < 3)
    return Invalid("`n` and `ld_samples` must be at least 3");
  if (!(model.coverage >= 0.5 && model.coverage <= 0.999))
    return Invalid("`coverage` is ", model.coverage, "; it must be from 0.5 to 0.999");
  if (model.ld_in_sample && model.ld_samples)
    return Invalid("give `ld_samples` or `ld_in_sample`, not both");
  if (!model.inclusion.empty() && !model.weights.empty())
    return Invalid("give inclusion or weights, not both");
  for (size_t j = 0; j < model.z.size(); ++j) {
    const std::string name = Quoted(model.names[j]);
    if (std::abs(model.z[j]) > kLargestZ)
      return Invalid("the z-score of ", name, " is ", model.z[j], ", which cannot be right");
    if (!model.people.empty() && (model.people[j] < 3 || model.people[j] > 1e12))
      return Invalid("`people` of ", name, " is ", model.people[j], "; it must be from 3 to 1e12");
    if (!model.inclusion.empty() && (model.inclusion[j] < 0 || model.inclusion[j] > 1))
      return Invalid("the prior inclusion of ", name, " is ", model.inclusion[j],
                     "; it must be from 0 to 1");
    if (!model.weights.empty() && (model.weights[j] < 0 || std::isinf(model.weights[j])))
      return Invalid("the prior weight of ", name, " is ", model.weights[j],
                     "; it must be finite, and not negative");
  }
  if (!model.weights.empty() && std::ranges::none_of(model.weights, [](double w) { return w > 0; }))
    return Invalid("no prior weight of the locus is above zero");
  return absl::OkStatus();
}

std::vector<int> KeptVariants(const FineMappingModel& model, std::vector<Warning>& warnings) {
  std::vector<int> kept;
  std::vector<std::string> no_z;
  std::vector<std::string> no_ld;
  for (int j = 0; j < std::ssize(model.z); ++j) {
    if (std::isnan(model.z[j])) {
      no_z.push_back(model.names[j]);
    } else if (!HasCorrelations(model, j)) {
      no_ld.push_back(model.names[j]);
    } else {
      kept.push_back(j);
    }
  }
  if (!no_z.empty())
    warnings.push_back(
        ListingWarning(Warning::Code::kVariantsDropped, "dropped, with no z-score: ", no_z));
  if (!no_ld.empty())
    warnings.push_back(
        ListingWarning(Warning::Code::kVariantsDropped,
                       "dropped, since they do not vary in the panel or their LD is NaN: ", no_ld));
  return kept;
}

SignalPrior DefaultPrior(const Locus& locus) {
  double strongest = 0;
  for (int k = 0; k < locus.size(); ++k)
    strongest = std::max(strongest, std::abs(locus.z[k]) / std::sqrt(1 + locus.Noise(k)));
  return {.chance = std::min(kExpectedSignals / locus.size(), 0.5),
          .slab_sd = std::max(kLeastSlabSd, kSlabShare * strongest),
          .weak_sd = kLeastSlabSd};
}

std::vector<double> PriorOdds(const FineMappingModel& model, const std::vector<int>& kept,
                              double usual) {
  double total = 0;
  double count = 0;
  for (const int j : kept) {
    if (model.weights.empty() || std::isnan(model.weights[j])) continue;
    total += model.weights[j];
    ++count;
  }
  std::vector<double> odds;
  for (const int j : kept) {
    double chance = model.inclusion.empty() ? usual : model.inclusion[j];
    if (count > 0) chance = total > 0 ? std::min(usual * model.weights[j] * count / total, 0.9) : 0;
    chance = std::isnan(chance) ? usual : std::max(chance, kLeastInclusion);
    odds.push_back(chance / (1 - chance));
  }
  return odds;
}

// Sets the z-scores, on the scale of the largest sample, and their noise.
void SetScores(const FineMappingModel& model, const std::vector<int>& kept, Locus& locus,
               std::vector<Warning>& warnings) {
  const auto people = [&](int j) { return model.people.empty() ? std::nan("") : model.people[j]; };
  double most = 0;
  for (const int j : kept) most = std::fmax(most, people(j));
  const auto share = [&](int j) { return std::isnan(people(j)) ? 1 : people(j) / most; };
  locus.z.clear();
  std::vector<std::string> uneven;
  for (const int j : kept) {
    if (share(j) < kEvenShare) uneven.push_back(model.names[j]);
  }
  for (const int j : kept) {
    const double own = uneven.empty() ? 1 : share(j);
    double z = model.z[j];
    // A t statistic is not linear in the correlation with the trait, as the model needs.
    if (model.n) {
      const double n = std::max(own * static_cast<double>(*model.n), 3.0);
      z *= std::sqrt((n - 1) / (z * z + n - 2));
    }
    locus.z.push_back(z / std::sqrt(own));
    if (!uneven.empty()) locus.noise.push_back(1 / own - 1);
  }
  if (uneven.empty()) return;
  warnings.push_back(ListingWarning(
      Warning::Code::kUnevenSamples,
      absl::StrCat(model.people_guessed ? "by their standard errors and frequencies, " : "",
                   "these were tested in fewer people than others, so their z-scores are scaled up "
                   "and trusted less: "),
      std::move(uneven)));
}

// Imputation and covariates raise standard errors too, and the study's own LD may reflect those.
absl::Status SetScoresAndLikelihood(FineMappingModel& model, const std::vector<int>& kept,
                                    LocusFit& fit, std::vector<Warning>& warnings) {
  if (model.people_guessed && model.IsLdOwn()) {
    std::vector<double> guessed = std::exchange(model.people, {});
    std::vector<Warning> even = warnings;
    SetScores(model, kept, fit.locus, even);
    STICKY_RETURN_IF_ERROR(SetLikelihood(model, DefaultPrior(fit.locus), fit, even));
    model.people = std::move(guessed);
    if (even.size() == warnings.size() && fit.error.IsNone()) return absl::OkStatus();
  }
  SetScores(model, kept, fit.locus, warnings);
  return SetLikelihood(model, DefaultPrior(fit.locus), fit, warnings);
}

}  // namespace

absl::StatusOr<Target> MakeFineMappingTarget(const FineMappingModel& given,
                                             const Supervisor& supervisor) {
  STICKY_RETURN_IF_ERROR(CheckSizes(given));
  FineMappingModel model = given;
  for (size_t j = model.names.size(); j < model.z.size(); ++j)
    model.names.push_back(absl::StrCat("x", j + 1));
  STICKY_RETURN_IF_ERROR(CheckValues(model));
  const auto size = static_cast<double>(model.z.size());
  STICKY_RETURN_IF_ERROR(supervisor.admit(
      {size,
       16 * size * size + size * static_cast<double>(model.calls.empty() ? 0 : model.panel_size),
       1e5 * std::min(size, 1500.0)}));
  Target target;
  const std::vector<int> kept = KeptVariants(model, target.report.warnings);
  if (kept.empty()) return Invalid("no variant has both a z-score and correlations");
  auto fit = std::make_shared<LocusFit>();
  Locus& locus = fit->locus;
  for (const int j : kept) {
    locus.names.push_back(model.names[j]);
    if (!model.positions.empty()) locus.positions.push_back(model.positions[j]);
    if (!model.variants.empty()) locus.variants.push_back(model.variants[j]);
  }
  STICKY_ASSIGN_OR_RETURN(ld, ReadCorrelations(model, kept, target.report.warnings));
  locus.ld = std::move(ld);
  STICKY_RETURN_IF_ERROR(SetScoresAndLikelihood(model, kept, *fit, target.report.warnings));
  const SignalPrior usual = DefaultPrior(locus);
  fit->slab_sd = model.slab_sd.value_or(usual.slab_sd);
  fit->odds = PriorOdds(model, kept, usual.chance);
  fit->coverage = model.coverage;
  fit->polygenic = model.polygenic;
  for (const double odds : fit->odds)
    target.spikes.kappa.push_back(NormalSlabKappa(fit->slab_sd, odds));
  target.potential = std::make_unique<DenseQuadratic>(
      std::vector{
          QuadraticBlock{.coordinates = Range(0, locus.size()),
                         .gram = fit->likelihood.precision,
                         .linear = fit->likelihood.linear,
                         .ridge = std::vector<double>(kept.size(), std::pow(fit->slab_sd, -2))}},
      1.0);
  target.report.observations = model.n.value_or(0);
  target.report.name = [fit](int j) { return fit->locus.names[j]; };
  target.report.locus = std::move(fit);
  return Calibrate(std::move(target), supervisor);
}

}  // namespace sticky
