// A hop picks an ordered pair of peaks (a, b), and moves each active coordinate to b + (x - a).
// Half of the time it takes b - (x - a) where a and b differ in sign, which suits a mirror image.
// The pair (b, a) undoes it and it keeps volumes, so Metropolis's test needs only Ψ.
#include "core/samplers/hops.h"

#include <utility>

#include "core/potentials/written/density.h"

namespace sticky {
namespace {

constexpr const char* kName = "hops/1";  // With its revision, as in kernels.cc.

class Hopping : public Sampler {
 public:
  Hopping(const WrittenDensity& density, std::unique_ptr<Sampler> flow,
          const SamplerContext& context)
      : density_(density), flow_(std::move(flow)), context_(context) {}

  absl::StatusOr<bool> Advance(int64_t& budget, State& state) override {
    if (std::exchange(due_, false) && density_.peaks().size() > 1) {
      Hop(state);
      budget -= static_cast<int64_t>(density_.function().GradientCost());
    }
    STICKY_ASSIGN_OR_RETURN(ended, flow_->Advance(budget, state));
    return due_ = ended;
  }

  void EndWarmup(State& state) override { flow_->EndWarmup(state); }
  void Transfer(Archive& archive) override { archive(due_, *flow_); }

 private:
  void Hop(State& state) {
    Random& random = context_.random;
    const std::vector<Peak>& peaks = density_.peaks();
    const size_t from = random() % peaks.size();
    const size_t to = (from + 1 + random() % (peaks.size() - 1)) % peaks.size();
    const double mirror = random.Sign();
    std::vector<double> x = state.position;
    for (size_t i = 0; i < x.size(); ++i) {
      const double a = peaks[from].position[i];
      const double b = peaks[to].position[i];
      if (state.velocity[i] != 0) x[i] = b + (a * b < 0 ? mirror : 1) * (x[i] - a);
    }
    const WrittenFunction& function = density_.function();
    if (!(function.Value(x) - function.Value(state.position) < random.Exponential())) return;
    state.position = std::move(x);
    flow_->Restart(state);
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
