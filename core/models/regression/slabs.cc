#include "core/models/regression/slabs.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/checks.h"
#include "core/potentials/unknown_g.h"

namespace sticky {
namespace {

Span SpanOf(const LinearModel& model, const Target& target) {
  const Gram& gram = model.block[0].gram;
  return {gram, static_cast<int>(std::min<int64_t>(target.report.observations, gram.size())),
          target.spikes.terms ? Span::kLeastShareWithTerms : Span::kLeastShare};
}

// Gives any unknown noise the prior p(τ) ∝ 1/τ.
std::optional<FreeNoise> Free(LinearModel& model) {
  if (!model.noise) return std::nullopt;
  const auto flat = static_cast<int>(std::ranges::count(model.flat, true));
  model.noise = {0, 0, model.noise->rows, model.noise->sum_of_squares, flat};
  return FreeNoise{model.noise->Degrees(), model.noise->sum_of_squares};
}

// For the slab N(0, variance G⁻¹), before its factor and share.
absl::Status SetKappa(const LinearModel& model, double variance, Target& target) {
  Spikes& spikes = target.spikes;
  const std::unique_ptr<Gate> span = spikes.slab->NewGate();
  for (int i = 0; i < target.dimension(); ++i) {
    if (spikes.Sticks(i)) {
      spikes.kappa[i] =
          NormalSlabKappa(std::sqrt(variance / model.block[0].gram.Diagonal(i)), spikes.kappa[i]);
    } else if (span->Share(i) > 0) {
      span->Add(i);
    } else {
      return Invalid(Quoted(target.name(i)),
                     " is always in, but is a sum of others that are, so the g-prior gives no "
                     "model any mass");
    }
  }
  return absl::OkStatus();
}

// The prior N(0, g G⁻¹/τ) adds τ β'Gβ/2g to Ψ. In x = β √(1 + 1/g), the matrix is G again, and the
// prior is N(0, (1 + g) G⁻¹/τ).
absl::Status UseZellner(std::optional<double> given, LinearModel model, Target& target) {
  const double g = given.value_or(static_cast<double>(target.report.observations));
  const double shrinkage = 1 / std::sqrt(1 + 1 / g);
  target.spikes.slab = MakeZellner(SpanOf(model, target), g, Free(model));
  STICKY_RETURN_IF_ERROR(SetKappa(model, 1 + g, target));
  for (double& entry : model.block[0].linear) entry *= shrinkage;
  target.report.units.Rescale(shrinkage, model.flat);
  target.potential =
      std::make_unique<DenseQuadratic>(std::move(model.block), model.noise_precision, model.noise);
  return absl::OkStatus();
}

absl::Status UseMixture(const MixingDensity& density, LinearModel model, Target& target) {
  target.spikes.slab = MakeZellnerMixture(SpanOf(model, target), density, model.flat, Free(model));
  STICKY_RETURN_IF_ERROR(SetKappa(model, 1, target));
  target.potential = std::make_unique<UnknownG>(std::move(model.block), model.noise_precision,
                                                model.noise, target.spikes.slab, density);
  return absl::OkStatus();
}

absl::Status UseZellnerSiow(std::optional<double> r, LinearModel model, Target& target) {
  const double scale = static_cast<double>(target.report.observations) * std::pow(r.value_or(1), 2);
  const auto of_log = [scale](double g) { return -(std::log(g) + scale / g) / 2; };
  return UseMixture({of_log, std::min(scale, MixingDensity::kLargestG / 2)}, std::move(model),
                    target);
}

template <bool kOverRows>
absl::Status UseHyperG(std::optional<double> given, LinearModel model, Target& target) {
  const auto rows = static_cast<double>(target.report.observations);
  const auto of_log = [a = given.value_or(3), scale = kOverRows ? rows : 1](double g) {
    return std::log(g) - a / 2 * std::log1p(g / scale);
  };
  return UseMixture({of_log, std::min(rows, MixingDensity::kLargestG / 2)}, std::move(model),
                    target);
}

absl::Status CheckA(double a) {
  return a > 2 && a <= 1000 ? absl::OkStatus()
                            : Invalid("the A of the hyper-g slab is ", a,
                                      "; it must be above 2, and at most 1000");
}

constexpr std::array kSlabs = {
    SlabTraits{SlabChoice::Kind::kNormal, "the normal slab",
               [](double sd) { return CheckPositive("slab.normal.sd", sd); }, nullptr},
    SlabTraits{SlabChoice::Kind::kZellner, "the g-prior",
               [](double g) {
                 return g >= 1e-12 && g <= 1e15
                            ? absl::OkStatus()
                            : Invalid("slab.zellner.g is ", g, "; it must be from 1e-12 to 1e15");
               },
               UseZellner},
    SlabTraits{SlabChoice::Kind::kZellnerSiow, "the Zellner-Siow prior",
               [](double r) {
                 return r >= 1e-3 && r <= 1e3 ? absl::OkStatus()
                                              : Invalid("slab.zellner_siow.r is ", r,
                                                        "; it must be from 0.001 to 1000");
               },
               UseZellnerSiow},
    SlabTraits{SlabChoice::Kind::kHyperG, "the hyper-g prior", CheckA, UseHyperG<false>},
    SlabTraits{SlabChoice::Kind::kHyperGN, "the hyper-g/n prior", CheckA, UseHyperG<true>},
};

}  // namespace

const SlabTraits& TraitsOf(SlabChoice::Kind kind) {
  return *std::ranges::find(kSlabs, kind, &SlabTraits::kind);
}

}  // namespace sticky
