// A block has the density x₀ⁿ exp(-x'Ax/2 + b'x). Given x₀ the rest is quadratic, so collapsed
// moves apply. Where the others explain x₀'s column well, they pin x₀ down, so it moves together
// with them: all k active coordinates are multiplied by c, whose logarithm has the density c^(n +
// k) exp(-c² x'Ax/2 + c b'x).
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "core/numerics/scalar_move.h"
#include "core/potentials/dense_quadratic.h"
#include "core/samplers/collapsed/collapsed.h"
#include "core/samplers/gibbs/gibbs.h"

namespace sticky {
namespace {

constexpr int64_t kRedrawCost = 200;

// The other coordinates of a block. Its index i is the block's i + 1.
class BarrierView : public QuadraticView {
 public:
  BarrierView(const QuadraticBlock& block, double& first)
      : block_(block), first_(first), with_first_(block.size()), column_(block.size()) {
    block.gram.CopyColumn(0, 1, with_first_);
    for (int i = 1; i < block.size(); ++i)
      diagonal_.push_back(block.gram.Diagonal(i) + block.ridge[i]);
  }

  void Describe(SweptQuadratic::Terms terms) const override {
    std::ranges::copy(diagonal_, terms.diagonal.begin());
    for (int i = 1; i < block_.size(); ++i)
      terms.linear[i - 1] = block_.linear[i] - with_first_[i] * first_;
  }
  void Column(int j, std::span<double> out) const override {
    block_.gram.CopyColumn(j + 1, 1, column_);
    std::copy(column_.begin() + 1, column_.end(), out.begin());
    out[j] += block_.ridge[j + 1];
  }

  // The others are integrated out next, so only x₀ need be moved.
  bool Redraw(const SparsePoint& point, bool /*moved*/, Hyperparameters& /*hyper*/, Random& random,
              int64_t& allowance) override {
    const size_t count = point.members.size();
    double square = (with_first_[0] + block_.ridge[0]) * first_ * first_;
    double linear = block_.linear[0] * first_;
    for (size_t k = 0; k < count; ++k) {
      const int i = point.members[k] + 1;
      double product = 2 * with_first_[i] * first_ + block_.ridge[i] * point.values[k];
      for (size_t l = 0; l < count; ++l)
        product += block_.gram.Entry(point.members[l] + 1, i) * point.values[l];
      square += product * point.values[k];
      linear += block_.linear[i] * point.values[k];
    }
    const double exponent = block_.barrier + static_cast<double>(count) + 1;
    const auto potential = [&](double log_factor) {
      const double factor = std::exp(log_factor);
      return (square * factor / 2 - linear) * factor - exponent * log_factor;
    };
    first_ *= std::exp(MoveScalar(potential, 5 / std::sqrt(exponent), &random));
    allowance -= kRedrawCost + static_cast<int64_t>(2 * count * count);
    return true;
  }

  void Transfer(Archive& /*archive*/) override {}

 private:
  const QuadraticBlock& block_;
  double& first_;
  std::vector<double> with_first_;  // G's first column.
  std::vector<double> diagonal_;
  mutable std::vector<double> column_;
};

class BarrierGibbs : public Sampler {
 public:
  BarrierGibbs(const DenseQuadratic& potential, const SamplerContext& context, const State& start)
      : blocks_(potential.blocks()), context_(context), firsts_(blocks_.size()) {
    ReadFirsts(start);
    std::vector<BlockView> views;
    for (size_t b = 0; b < blocks_.size(); ++b) {
      const QuadraticBlock& block = blocks_[b];
      auto view = std::make_unique<BarrierView>(block, firsts_[b]);
      if (block.size() == 1) {
        lone_.push_back(std::move(view));
        continue;
      }
      views.push_back({{block.coordinates.begin() + 1, block.coordinates.end()},
                       std::move(view),
                       0.6 * block.size(),
                       context.tuning.moves.sweeps_per_redraw / 2});
    }
    others_ = MakeCollapsed(std::move(views), context, start);
  }

  absl::StatusOr<bool> Advance(int64_t& allowance, State& state) override {
    STICKY_ASSIGN_OR_RETURN(ended, others_->Advance(allowance, state));
    if (!ended) return false;
    for (const auto& view : lone_) view->Redraw({}, true, state.hyper, context_.random, allowance);
    for (size_t b = 0; b < blocks_.size(); ++b) {
      const int i = blocks_[b].coordinates[0];
      context_.trace.integrals().AddHold(i, context_.step_length, state.position[i] = firsts_[b]);
    }
    return true;
  }

  bool Restart(const State& start) override {
    ReadFirsts(start);
    return others_->Restart(start);
  }
  void SetSweeps(int64_t sweeps) override { others_->SetSweeps(sweeps); }
  void EndWarmup(State& state) override { others_->EndWarmup(state); }
  bool Conditionals(std::span<double> inclusion) const override {
    for (const QuadraticBlock& block : blocks_) inclusion[block.coordinates[0]] = 1;
    return others_->Conditionals(inclusion);
  }
  void Transfer(Archive& archive) override {
    for (double& first : firsts_) archive(first);
    archive(*others_);
  }

 private:
  void ReadFirsts(const State& state) {
    for (size_t b = 0; b < blocks_.size(); ++b)
      firsts_[b] = state.position[blocks_[b].coordinates[0]];
  }

  const std::vector<QuadraticBlock>& blocks_;
  const SamplerContext context_;
  std::vector<double> firsts_;                      // Each block's x₀, which its view moves.
  std::vector<std::unique_ptr<BarrierView>> lone_;  // Of the blocks that have nothing else.
  std::unique_ptr<Sampler> others_;
};

}  // namespace

std::optional<Kernel> BindBarrierGibbs(const Target& target, const SamplerTuning& /*tuning*/) {
  const auto* potential = dynamic_cast<const DenseQuadratic*>(target.potential.get());
  if (potential == nullptr || potential->blocks()[0].barrier == 0) return std::nullopt;
  Kernel kernel{.make =
                    [potential](const SamplerContext& context, const State& start) {
                      return std::make_unique<BarrierGibbs>(*potential, context, start);
                    },
                .flow = Flow::kSweeps};
  for (const QuadraticBlock& block : potential->blocks()) {
    const CollapsedCosts costs{static_cast<double>(block.size()),
                               target.calibration.Active(block.coordinates)};
    kernel.event_cost += costs.Sweep(0.15 * block.size());
    kernel.step_cost += kRedrawCost + costs.Rebuild(block.size());
    kernel.chain_bytes += costs.Bytes();
  }
  return kernel;
}

}  // namespace sticky
