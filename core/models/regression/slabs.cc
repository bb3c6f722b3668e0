#include "core/models/regression/slabs.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/checks.h"
#include "core/priors/zellner.h"

namespace sticky {
namespace {

// The prior N(0, g G⁻¹/τ) adds τ β'Gβ/2g to Ψ. In x = β √(1 + 1/g), the matrix is G again, and the
// prior is N(0, (1 + g) G⁻¹/τ).
absl::Status UseZellner(std::optional<double> given, QuadraticBlock& block,
                        std::optional<UnknownNoise>& noise, Target& target) {
  const auto rows = static_cast<double>(target.report.observations);
  const double g = given.value_or(rows);
  const double shrinkage = 1 / std::sqrt(1 + 1 / g);
  Spikes& spikes = target.spikes;
  Units& units = target.report.units;
  std::optional<FreeNoise> free;
  if (noise) {
    const int flat = units.intercept ? 1 : 0;
    noise = {0, 0, rows, noise->sum_of_squares, flat};
    free = {rows - flat, noise->sum_of_squares};
  }
  spikes.slab =
      MakeZellner(block.gram, g, static_cast<int>(std::min<double>(rows, block.size())), free);
  const std::unique_ptr<Gate> span = spikes.slab->NewGate();
  for (int i = 0; i < block.size(); ++i) {
    if (!spikes.Sticks(i)) {
      if (span->Share(i) == 0) {
        return Invalid(Quoted(target.name(i)),
                       " is always in, but is a sum of others that are, so the g-prior gives no "
                       "model any mass");
      }
      span->Add(i);
    }
    if (units.IsIntercept(i)) continue;
    spikes.kappa[i] = NormalSlabKappa(std::sqrt((1 + g) / block.gram.Diagonal(i)), spikes.kappa[i]);
    block.linear[i] *= shrinkage;
    units.scales[i] *= shrinkage;
    if (units.intercept) units.intercept->weights[i] *= shrinkage;
  }
  return absl::OkStatus();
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
};

}  // namespace

const SlabTraits& TraitsOf(SlabChoice::Kind kind) {
  return *std::ranges::find(kSlabs, kind, &SlabTraits::kind);
}

}  // namespace sticky
