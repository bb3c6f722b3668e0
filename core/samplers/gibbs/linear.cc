#include <algorithm>
#include <memory>
#include <utility>

#include "core/numerics/simd.h"
#include "core/potentials/dense_quadratic.h"
#include "core/samplers/gibbs/collapsed.h"
#include "core/samplers/gibbs/gibbs.h"

namespace sticky {
namespace {

// A new noise precision makes the matrix be swept afresh, which costs about a sweep.
constexpr int kSweepsPerNoiseDraw = 4;

double CostOfColumn(const QuadraticBlock& block) {
  return 0.3 * block.size() * block.gram.EntryCost();
}

class LinearView : public QuadraticView {
 public:
  LinearView(const QuadraticBlock& block, const std::optional<UnknownNoise>& noise,
             const Spikes& spikes, double tau)
      : block_(block), noise_(noise), zellner_(spikes.zellner), tau_(tau), squares_(block.size()) {
    for (int i = 0; i < block.size(); ++i) squares_[i] = block.gram.Diagonal(i);
  }

  const std::vector<int>& coordinates() const override { return block_.coordinates; }

  void Describe(SweptQuadratic::Terms terms) const override {
    const double scale = Scale();
    for (int i = 0; i < block_.size(); ++i) {
      terms.diagonal[i] = scale * squares_[i] + block_.ridge[i];
      terms.linear[i] = scale * block_.linear[i];
    }
  }
  void Column(int j, std::span<double> out) const override {
    block_.gram.CopyColumn(j, Scale(), out);
    out[j] += block_.ridge[j];
  }
  double ColumnCost() const override { return CostOfColumn(block_); }

  void Weigh(Evidence& evidence) const override {
    if (!zellner_) return;
    evidence.kind = noise_ ? Evidence::Kind::kFreeNoise : Evidence::Kind::kKnownNoise;
    evidence.power = noise_ ? Shape() : tau_ / 2;
    if (!noise_) return;
    evidence.total_squares = noise_->sum_of_squares;
    evidence.least_squares = LeastSquares();
  }
  double DrawPrecision(double explained, Random& random) override {
    if (!zellner_) return 1;
    if (noise_)
      tau_ =
          2 * random.Gamma(Shape()) / std::max(noise_->sum_of_squares - explained, LeastSquares());
    return tau_;
  }

  int SweepsPerRedraw() const override { return noise_ && !zellner_ ? kSweepsPerNoiseDraw : 0; }
  bool Redraw(const SparsePoint& point, bool /*moved*/, Random& random, int64_t& budget) override {
    const size_t count = point.members.size();
    entries_.resize(count);
    double fit = 0;
    for (size_t k = 0; k < count; ++k) {
      block_.gram.Gather(point.members[k], point.members, entries_.data());
      fit += point.values[k] * (Dot(entries_, point.values) - 2 * block_.linear[point.members[k]]);
    }
    tau_ = noise_->Draw(fit, count,
                        random);  // NOLINT(bugprone-unchecked-optional-access): see SweepsPerRedraw
    budget -= 100 + static_cast<int64_t>(count * count);
    return true;
  }

  void WriteNoise(State& state) const override { state.noise_precision = tau_; }
  void Transfer(Archive& archive) override { archive(tau_); }

 private:
  // A g-prior scales with τ just as the likelihood does, so τ stays out of its matrix.
  double Scale() const { return zellner_ ? 1 : tau_; }
  // These two need a g-prior with unknown noise.
  // NOLINTBEGIN(bugprone-unchecked-optional-access)
  double Shape() const { return (noise_->rows - *noise_->flat_coordinates) / 2; }
  double LeastSquares() const { return noise_->sum_of_squares / (1 + zellner_->g); }
  // NOLINTEND(bugprone-unchecked-optional-access)

  const QuadraticBlock& block_;
  const std::optional<UnknownNoise>& noise_;
  const std::optional<Zellner>& zellner_;
  double tau_;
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
            std::vector<std::unique_ptr<QuadraticView>> views;
            for (const QuadraticBlock& block : potential->blocks()) {
              views.push_back(std::make_unique<LinearView>(
                  block, potential->unknown_noise(), context.target.spikes, start.noise_precision));
            }
            return MakeCollapsed(std::move(views), context, start);
          },
      .flow = Flow::kSweeps};
  for (const QuadraticBlock& block : potential->blocks()) {
    const CollapsedCosts costs{static_cast<double>(block.size()),
                               target.TypicalActive(block.coordinates)};
    // The columns of the typical state stay in any cache.
    kernel.event_cost += costs.Sweep(CostOfColumn(block) / 4);
    kernel.step_cost += costs.Rebuild(block.size());
    kernel.chain_bytes += costs.Bytes();
  }
  return kernel;
}

}  // namespace sticky
