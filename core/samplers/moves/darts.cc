// The smart darting of Andricioaei, Straub and Voter, between the peaks of a written density.
//
// A dart picks an ordered pair of peaks (a, b), and moves each active coordinate to b + (x - a).
// Half of the time it takes b - (x - a) where a and b differ in sign, which suits a mirror image.
// Half of the time it moves only a few random coordinates, since a density of several parts has a
// peak for every combination of theirs, and the search may have found only some.
// The pair (b, a) undoes it and it keeps volumes, so Metropolis's test needs only Ψ.
#include <utility>

#include "core/potentials/written/density.h"
#include "core/samplers/moves/state_move.h"

namespace sticky {
namespace {

bool Dart(const WrittenDensity& density, Random& random, State& state, int64_t& allowance) {
  const std::vector<Peak>& peaks = density.peaks();
  Spend(2 * density.function().GradientCost() / 3, allowance);
  const size_t from = random() % peaks.size();
  const size_t to = (from + 1 + random() % (peaks.size() - 1)) % peaks.size();
  const double mirror = random.Sign();
  std::vector<double> x = state.position;
  const bool few = random.Sign() < 0;
  const size_t surely = random() % x.size();
  for (size_t i = 0; i < x.size(); ++i) {
    if (few && i != surely && random() % x.size() != 0) continue;
    const double a = peaks[from].position[i];
    const double b = peaks[to].position[i];
    if (x[i] != 0) x[i] = b + (a * b < 0 ? mirror : 1) * (x[i] - a);
  }
  if (x == state.position) return false;
  const double rise = density.function().Value(x) - density.function().Value(state.position);
  if (!(rise < random.Exponential())) return false;
  state.position = std::move(x);
  return true;
}

}  // namespace

std::optional<StateMove> BindDarts(const Target& target, const MoveTuning& tuning, bool wanted) {
  const auto* density = dynamic_cast<const WrittenDensity*>(target.potential.get());
  if (density == nullptr || (density->peaks().size() == 1 && !wanted)) return std::nullopt;
  return StateMove{MoveKind::kDart,
                   density->peaks().size() > 1 ? tuning.darts : MovePolicy::Fixed(0),
                   [density](const SamplerContext& context) {
                     return std::bind_front(Dart, std::cref(*density), std::ref(context.random));
                   }};
}

}  // namespace sticky
