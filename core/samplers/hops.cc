// A hop picks an ordered pair of peaks (a, b), and moves each active coordinate to b + (x - a).
// Half of the time it takes b - (x - a) where a and b differ in sign, which suits a mirror image.
// Half of the time it moves only a few random coordinates, since a density of several parts has a
// peak for every combination of theirs, and the search may have found only some.
// The pair (b, a) undoes it and it keeps volumes, so Metropolis's test needs only Ψ.
#include "core/samplers/hops.h"

#include <algorithm>
#include <utility>

#include "core/potentials/written/density.h"

namespace sticky {
namespace {

constexpr const char* kName = "hops/2";  // With its revision, as in kernels.cc.
constexpr size_t kMostTries = 16;

class Hopping : public Sampler {
 public:
  Hopping(const WrittenDensity& density, std::unique_ptr<Sampler> flow,
          const SamplerContext& context)
      : density_(density), flow_(std::move(flow)), context_(context) {}

  absl::StatusOr<bool> Advance(int64_t& budget, State& state) override {
    if (std::exchange(due_, false) && density_.peaks().size() > 1) {
      const size_t tries = std::min(density_.peaks().size(), kMostTries);
      double value = density_.function().Value(state.position);
      bool moved = false;
      for (size_t k = 0; k < tries; ++k) moved = Hop(state, value) || moved;
      if (moved) flow_->Restart(state);
      budget -= static_cast<int64_t>(static_cast<double>(tries + 1) *
                                     density_.function().GradientCost() / 3);
    }
    STICKY_ASSIGN_OR_RETURN(ended, flow_->Advance(budget, state));
    return due_ = ended;
  }

  void EndWarmup(State& state) override { flow_->EndWarmup(state); }
  void Transfer(Archive& archive) override { archive(due_, *flow_); }

 private:
  // `value` is Ψ at the state. Returns whether they changed.
  bool Hop(State& state, double& value) {
    Random& random = context_.random;
    const std::vector<Peak>& peaks = density_.peaks();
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
      if (state.velocity[i] != 0) x[i] = b + (a * b < 0 ? mirror : 1) * (x[i] - a);
    }
    if (x == state.position) return false;
    const double proposed = density_.function().Value(x);
    if (!(proposed - value < random.Exponential())) return false;
    state.position = std::move(x);
    value = proposed;
    return true;
  }

  const WrittenDensity& density_;
  const std::unique_ptr<Sampler> flow_;  // Every flow on a written density can restart.
  const SamplerContext context_;
  bool due_ = false;
};

}  // namespace

std::optional<Kernel> WithHops(Kernel flow, const Target& target, bool wanted) {
  const auto* density = dynamic_cast<const WrittenDensity*>(target.potential.get());
  if (density == nullptr || (density->peaks().size() == 1 && !wanted)) return std::nullopt;
  flow.hops = true;
  flow.name = absl::StrCat(kName, " ", flow.name);
  flow.make = [density, make = std::move(flow.make)](const SamplerContext& context,
                                                     const State& start) {
    return std::make_unique<Hopping>(*density, make(context, start), context);
  };
  return flow;
}

}  // namespace sticky
