#include "core/target/target.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/modes/sub_models.h"

namespace sticky {

namespace {

absl::Status SetTypical(State typical, Target& target) {
  Calibration& calibration = target.calibration;
  calibration.typical = std::move(typical);
  calibration.width.resize(target.dimension());
  target.potential->Curvature(calibration.typical, calibration.width);
  for (int i = 0; i < target.dimension(); ++i) {
    const double width = calibration.width[i] = 1 / std::sqrt(calibration.width[i]);
    const double position = calibration.typical.position[i];
    if (!(width > 1e-120 && width < 1e120) || !(std::abs(position) < 1e13 * width)) {
      return Invalid("'", target.name(i), "' is about ", position, " with a spread of ", width,
                     ", which floating point cannot resolve; rescale the data or the prior");
    }
    if (!target.spikes.atoms.Resolves(std::abs(position) + width))
      return Invalid("atoms.spacing is too fine to resolve for '", target.name(i), "'");
    if (!(target.spikes.kappa[i] > 0))
      return Invalid("the prior odds of '", target.name(i), "' underflow to zero");
  }
  return absl::OkStatus();
}

}  // namespace

std::vector<std::string> Target::Names(std::span<const int> coordinates) const {
  std::vector<std::string> names;
  for (const int i : coordinates.first(std::min(coordinates.size(), Warning::kMostNames)))
    names.push_back(name(i));
  return names;
}

std::string Target::Listed(std::span<const int> coordinates) const {
  return QuotedList(Names(coordinates), coordinates.size(), 5);
}

absl::StatusOr<Target> Calibrate(Target target, const Supervisor& supervisor,
                                 std::span<const std::vector<int>> suspects) {
  const Potential& potential = *target.potential;
  const Spikes& spikes = target.spikes;
  Calibration& calibration = target.calibration;
  Random random(0, Random::max());  // No chain has this stream.
  Allowance allowance = supervisor.Allow(supervisor.tuning.guess_work);
  State guess = InWholeTerms(potential, spikes, potential.Guess(spikes, random, allowance));
  STICKY_RETURN_IF_ERROR(supervisor.wanted());
  STICKY_RETURN_IF_ERROR(SetTypical(std::move(guess), target));
  const SubModelSearch search{potential, spikes, calibration.typical, allowance, supervisor.tuning};
  calibration.modes = search.FindModes(suspects, random);
  // With terms, the potential's own guess is only a rough one.
  const bool moves =
      !calibration.modes.empty() && (spikes.terms || search.IsStranded(calibration.modes[0]));
  STICKY_RETURN_IF_ERROR(supervisor.wanted());
  if (moves)
    STICKY_RETURN_IF_ERROR(SetTypical(calibration.modes[0].Peak(target.dimension()), target));
  return target;
}

}  // namespace sticky
