#include "core/models/target.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numerics/simd.h"

namespace sticky {

double Units::Intercept::Slope(std::span<const double> velocity) const {
  return Dot(weights, velocity);
}

Units Units::OfRegression(int coefficients, bool with_intercept) {
  Units units;
  units.scales.assign(coefficients, 1.0);
  if (with_intercept)
    units.intercept.emplace(Intercept{0, std::vector<double>(coefficients)}).weights[0] = 1;
  return units;
}

double Target::TypicalActive() const {
  return static_cast<double>(dimension() - std::ranges::count(typical.position, 0.0));
}

double Target::TypicalActive(std::span<const int> among) const {
  return static_cast<double>(
      std::ranges::count_if(among, [this](int i) { return typical.position[i] != 0; }));
}

double Target::MeanCrossingRate(SpeedOf speed) const {
  double sum = 0;
  for (int i = 0; i < dimension(); ++i) sum += speed(i) / width[i];
  return sum / dimension();
}

absl::StatusOr<Target> Calibrate(Target target) {
  target.typical = target.potential->Typical(target.spikes);
  target.width.resize(target.dimension());
  target.potential->Curvature(target.typical, target.width);
  for (int i = 0; i < target.dimension(); ++i) {
    const double width = target.width[i] = 1 / std::sqrt(target.width[i]);
    const double position = target.typical.position[i];
    if (!(width > 1e-120 && width < 1e120) || !(std::abs(position) < 1e13 * width)) {
      return Invalid("'", target.name(i), "' is about ", position, " with a spread of ", width,
                     ", which floating point cannot resolve; rescale the data or the prior");
    }
    if (target.spikes.spacing > 0 && target.spikes.spacing < 1e-6 * (std::abs(position) + width)) {
      return Invalid("atoms.spacing is ", target.spikes.spacing,
                     ", which is too fine to resolve for '", target.name(i), "'");
    }
    if (!(target.spikes.kappa[i] > 0)) {
      return Invalid("the prior odds of '", target.name(i), "' underflow to zero");
    }
  }
  return target;
}

}  // namespace sticky
