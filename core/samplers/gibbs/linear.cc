#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "core/numerics/simd.h"
#include "core/potentials/dense_quadratic.h"
#include "core/samplers/collapsed/collapsed.h"
#include "core/samplers/collapsed/ladder.h"
#include "core/samplers/gibbs/gibbs.h"

namespace sticky {
namespace {

// A new noise precision makes the matrix be swept afresh, which costs about a sweep.
constexpr int kSweepsPerNoiseDraw = 4;

// Memory is set aside for the replicas, and so only where they would be small and few.
bool MayTemper(const DenseQuadratic& potential, const QuadraticBlock& block) {
  return block.size() <= 512 && potential.blocks().size() <= 8;
}

double CostOfColumn(const QuadraticBlock& block) {
  return 0.3 * block.size() * block.gram.EntryCost();
}

class LinearView : public QuadraticView {
 public:
  // `scale` multiplies the data's part of A and b.
  LinearView(const QuadraticBlock& block, const std::optional<UnknownNoise>& noise, double scale)
      : block_(block), noise_(noise), scale_(scale), squares_(block.size()) {
    for (int i = 0; i < block.size(); ++i) squares_[i] = block.gram.Diagonal(i);
  }

  void Describe(SweptQuadratic::Terms terms) const override {
    for (int i = 0; i < block_.size(); ++i) {
      terms.diagonal[i] = scale_ * squares_[i] + block_.ridge[i];
      terms.linear[i] = scale_ * block_.linear[i];
    }
  }
  void Column(int j, std::span<double> out) const override {
    block_.gram.CopyColumn(j, scale_, out);
    out[j] += block_.ridge[j];
  }
  double Entry(int i, int j) const override { return scale_ * block_.gram.Entry(i, j); }

  bool Redraw(const SparsePoint& point, bool /*moved*/, Hyperparameters& hyper, Random& random,
              int64_t& budget) override {
    const size_t count = point.members.size();
    entries_.resize(count);
    double fit = 0;
    for (size_t k = 0; k < count; ++k) {
      block_.gram.Gather(point.members[k], point.members, entries_.data());
      fit += point.values[k] * (Dot(entries_, point.values) - 2 * block_.linear[point.members[k]]);
    }
    scale_ = noise_->Draw(fit, count, random);
    hyper.Set(kNoisePrecision, scale_);
    budget -= 100 + static_cast<int64_t>(count * count);
    return true;
  }

  std::unique_ptr<QuadraticView> Copy() const override {
    return std::make_unique<LinearView>(*this);
  }
  double LogFactor() const override {
    if (!noise_) return 0;
    return (noise_->shape + noise_->rows / 2) * std::log(scale_) -
           scale_ * (noise_->rate + noise_->sum_of_squares / 2);
  }

  void Transfer(Archive& archive) override { archive(scale_); }

 private:
  const QuadraticBlock& block_;
  const std::optional<UnknownNoise>& noise_;
  double scale_;
  std::vector<double> squares_;
  std::vector<double> entries_;
};

}  // namespace

std::optional<Kernel> BindCollapsedGibbs(const Target& target, SpeedOf /*speed*/) {
  const auto* potential = dynamic_cast<const DenseQuadratic*>(target.potential.get());
  if (potential == nullptr || potential->blocks()[0].barrier > 0) return std::nullopt;
  Kernel kernel{
      .make =
          [potential](const SamplerContext& context, const State& start) {
            // A conjugate slab scales with τ just as the likelihood does, so τ stays out of A and
            // b.
            const bool conjugate = context.target.spikes.slab->Integrate(start.hyper).conjugate();
            const std::optional<UnknownNoise>& noise = potential->unknown_noise();
            std::vector<BlockView> views;
            for (const QuadraticBlock& block : potential->blocks()) {
              views.push_back({block.coordinates,
                               std::make_unique<LinearView>(
                                   block, noise, conjugate ? 1 : NoisePrecision(start.hyper)),
                               CostOfColumn(block), noise && !conjugate ? kSweepsPerNoiseDraw : 0,
                               nullptr, MayTemper(*potential, block)});
            }
            return MakeCollapsed(std::move(views), context, start);
          },
      .flow = Flow::kSweeps};
  for (const QuadraticBlock& block : potential->blocks()) {
    const CollapsedCosts costs{static_cast<double>(block.size()),
                               target.calibration.Active(block.coordinates)};
    // The columns of the typical state stay in any cache.
    kernel.event_cost += costs.Sweep(CostOfColumn(block) / 4);
    kernel.step_cost += costs.Rebuild(block.size());
    kernel.chain_bytes += costs.Bytes() * (MayTemper(*potential, block) ? Ladder::kRungs : 1);
  }
  return kernel;
}

}  // namespace sticky
