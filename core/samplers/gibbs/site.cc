#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "core/potentials/sparse_quadratic.h"
#include "core/samplers/gibbs/gibbs.h"

namespace sticky {
namespace {

double VisitCost(const SparseQuadratic& potential) {
  return 30 +
         static_cast<double>(potential.neighbours().values.size()) / potential.neighbours().rows;
}

class SiteGibbs : public Sampler {
 public:
  SiteGibbs(const SparseQuadratic& potential, const SamplerContext& context, const State& start)
      : potential_(potential),
        context_(context),
        position_(start.position),
        inclusion_(position_.size()) {}

  absl::StatusOr<bool> Advance(int64_t& allowance, State& state) override {
    const auto cost = static_cast<int64_t>(VisitCost(potential_));
    Work& work = context_.trace.work();
    const Work before = work;
    const bool ended = Sweep(cost, allowance);
    const int64_t flips = work.events() - before.events();
    const int64_t visits = flips + work.rejections - before.rejections;
    context_.moves.Add(MoveKind::kFlip, {visits, flips, visits * cost});
    if (ended) state.position = position_;
    return ended;
  }

  bool Restart(const State& start) override {
    position_ = start.position;
    return true;
  }
  void SetSweeps(int64_t sweeps) override { sweeps_ = static_cast<double>(sweeps); }

  bool Conditionals(std::span<double> inclusion) const override {
    std::ranges::copy(inclusion_, inclusion.begin());
    return true;
  }

  void Transfer(Archive& archive) override {
    archive(position_, inclusion_, sweeps_, sweep_, next_);
  }

 private:
  bool Sweep(int64_t cost, int64_t& allowance) {
    for (; sweep_ < sweeps_; ++sweep_, next_ = 0) {
      for (; next_ < std::ssize(position_); ++next_) {
        if (allowance <= 0) return false;
        allowance -= cost;
        Visit(next_);
      }
    }
    sweep_ = 0;
    return true;
  }

  void Visit(int i) {
    const double curvature = potential_.diagonal()[i];
    const double pull = potential_.Pull(i, position_);
    // Spikes::LogOdds, without its logarithm.
    const double against =
        std::sqrt(curvature / (2 * std::numbers::pi)) * std::exp(-pull * pull / (2 * curvature));
    const double probability = 1 / (1 + against / context_.target.spikes.kappa[i]);
    inclusion_[i] = (sweep_ == 0 ? 0 : inclusion_[i]) + probability / sweeps_;
    const bool in = context_.random.Uniform() < probability;
    Work& work = context_.trace.work();
    ++(in == (position_[i] != 0) ? work.rejections : (in ? work.thaws : work.freezes));
    position_[i] = in ? pull / curvature + context_.random.Normal() / std::sqrt(curvature) : 0;
    context_.trace.integrals().AddHold(i, sweep_ + 1, position_[i]);
  }

  const SparseQuadratic& potential_;
  const SamplerContext context_;
  std::vector<double> position_;
  std::vector<double> inclusion_;
  double sweeps_ = 1;  // In a step.
  double sweep_ = 0;   // In this step.
  int next_ = 0;
};

}  // namespace

std::optional<Kernel> BindSiteGibbs(const Target& target, const SamplerTuning& /*tuning*/) {
  const auto* potential = dynamic_cast<const SparseQuadratic*>(target.potential.get());
  if (potential == nullptr) return std::nullopt;
  return Kernel{.event_cost = VisitCost(*potential) * target.dimension(),
                .chain_bytes = 16.0 * target.dimension(),
                .make =
                    [potential](const SamplerContext& context, const State& start) {
                      return std::make_unique<SiteGibbs>(*potential, context, start);
                    },
                .flow = Flow::kSweeps};
}

}  // namespace sticky
