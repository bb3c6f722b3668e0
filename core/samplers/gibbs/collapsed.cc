// Both samplers here see a quadratic, given something that they redraw at each step: the noise
// precision, or the Pólya-Gamma weights. A step redraws that, sweeps the indicators with the
// coefficients integrated out, and then draws the coefficients.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "core/numerics/polya_gamma.h"
#include "core/numerics/simd.h"
#include "core/potentials/dense_quadratic.h"
#include "core/potentials/logistic.h"
#include "core/samplers/block_sampler.h"
#include "core/samplers/gibbs/gibbs.h"
#include "core/samplers/gibbs/swept_quadratic.h"

namespace sticky {
namespace {

constexpr double kVisitCost = 35;
// A quadratic that never changes is still swept afresh this often, against rounding.
constexpr int64_t kStepsPerRebuild = 32;

// Room for far more than the typical state has active.
double MostActive(double size, double typical) {
  return std::min(size, std::max({256.0, 1e7 / size, 4 * typical}));
}

class NoisyBlock {
 public:
  NoisyBlock(const QuadraticBlock& block, const std::optional<UnknownNoise>& noise, double tau)
      : block_(block), noise_(noise), tau_(tau), squares_(block.size()) {
    for (int i = 0; i < block.size(); ++i) squares_[i] = block.gram.Diagonal(i);
  }

  const std::vector<int>& coordinates() const { return block_.coordinates; }
  bool changes() const { return noise_.has_value(); }
  double ColumnCost() const { return 0.2 * block_.size() * block_.gram.EntryCost(); }
  void Write(State& state) const { state.noise_precision = tau_; }

  void Redraw(const std::vector<double>& x, const std::vector<int>& active, Random& random,
              std::vector<double>& diagonal, std::vector<double>& linear) {
    if (noise_) {
      double fit = 0;
      for (const int i : active) {
        fit -= 2 * block_.linear[i] * x[i];
        for (const int j : active) fit += x[i] * block_.gram.Entry(j, i) * x[j];
      }
      tau_ = noise_->Draw(fit, random);
    }
    for (int i = 0; i < block_.size(); ++i) {
      diagonal[i] = tau_ * squares_[i] + block_.ridge[i];
      linear[i] = tau_ * block_.linear[i];
    }
  }

  void Column(int j, std::span<double> out) const {
    block_.gram.CopyColumn(j, out);
    for (double& entry : out) entry *= tau_;
    out[j] += block_.ridge[j];
  }

  void Transfer(Archive& archive) { archive(tau_); }

 private:
  const QuadraticBlock& block_;
  const std::optional<UnknownNoise>& noise_;
  double tau_;
  std::vector<double> squares_;
};

// Given weights ω ~ PG(1, Xx), the posterior has the precision X'ΩX + ridge and the pull X'(y -
// 1/2).
class WeightedDesign {
 public:
  explicit WeightedDesign(const Logistic& potential)
      : potential_(potential),
        design_(potential.design()),
        coordinates_(design_.columns()),
        weights_(design_.rows()) {
    std::iota(coordinates_.begin(), coordinates_.end(), 0);
    std::vector<double> centred = potential.response();
    for (double& value : centred) value -= 0.5;
    for (const int i : coordinates_) linear_.push_back(design_.Dot(i, centred));
  }

  const std::vector<int>& coordinates() const { return coordinates_; }
  static bool changes() { return true; }
  double ColumnCost() const { return design_.rows() + 0.2 * static_cast<double>(design_.stored()); }
  static void Write(State& /*state*/) {}

  void Redraw(const std::vector<double>& x, const std::vector<int>& /*active*/, Random& random,
              std::vector<double>& diagonal, std::vector<double>& linear) {
    weights_ = design_.Times(x);
    for (double& weight : weights_) weight = PolyaGamma(weight, random);
    for (const int i : coordinates_)
      diagonal[i] = design_.WeightedSquare(i, weights_) + potential_.ridge()[i];
    linear = linear_;
  }

  void Column(int j, std::span<double> out) const {
    std::vector<double> weighted(design_.rows());
    design_.ForEach(j, [&](int row, double value) { weighted[row] = value * weights_[row]; });
    for (const int i : coordinates_) out[i] = design_.Dot(i, weighted);
    out[j] += potential_.ridge()[j];
  }

  void Transfer(Archive& archive) { archive(weights_); }

 private:
  const Logistic& potential_;
  const Design& design_;
  std::vector<int> coordinates_;
  std::vector<double> linear_;
  std::vector<double> weights_;
};

// One block. Its indices count within it.
template <typename Quadratic>
class BlockGibbs {
 public:
  BlockGibbs(Quadratic quadratic, const SamplerContext& context, const State& start)
      : quadratic_(std::move(quadratic)),
        context_(context),
        x_(quadratic_.coordinates().size()),
        inclusion_(x_.size()),
        diagonal_(x_.size()) {
    Restart(start);
    most_active_ = MostActive(static_cast<double>(x_.size()),
                              context.target.TypicalActive(quadratic_.coordinates()));
  }

  // Any unknown noise is the first thing to be redrawn.
  void Restart(const State& start) {
    for (int i = 0; i < std::ssize(x_); ++i) x_[i] = start.position[Coordinate(i)];
    steps_ = 0;
  }

  // As Sampler::Advance.
  absl::StatusOr<bool> Advance(int64_t& budget, State& state) {
    if (!begun_) BeginStep(budget);
    for (; !to_add_.empty(); to_add_.pop_back()) {
      if (budget <= 0) return false;
      STICKY_RETURN_IF_ERROR(Add(to_add_.back(), budget));
    }
    for (; sweep_ < context_.step_length; ++sweep_, next_ = 0) {
      for (; next_ < std::ssize(x_); ++next_) {
        if (budget <= 0) return false;
        STICKY_RETURN_IF_ERROR(Visit(next_, budget));
      }
    }
    swept_.Draw(context_.random, x_);
    budget -= static_cast<int64_t>(std::pow(swept_.active().size(), 3) / 6);
    for (int i = 0; i < std::ssize(x_); ++i) {
      state.position[Coordinate(i)] = x_[i];
      context_.trace.integrals().AddHold(Coordinate(i), context_.step_length, x_[i]);
    }
    quadratic_.Write(state);
    begun_ = false;
    return true;
  }

  void Conditionals(std::span<double> inclusion) const {
    for (int i = 0; i < std::ssize(x_); ++i)
      inclusion[Coordinate(i)] = inclusion_[i] / context_.step_length;
  }

  void Transfer(Archive& archive) {
    archive(quadratic_, swept_, x_, inclusion_, diagonal_, to_add_, steps_, sweep_, size_, next_,
            begun_);
  }

 private:
  int Coordinate(int i) const { return quadratic_.coordinates()[i]; }
  bool Sticks(int i) const { return context_.target.spikes.Sticks(Coordinate(i)); }

  void BeginStep(int64_t& budget) {
    begun_ = true;
    sweep_ = 0;
    std::ranges::fill(inclusion_, 0.0);
    if (steps_++ % kStepsPerRebuild != 0 && !quadratic_.changes()) return;
    for (int i = 0; i < std::ssize(x_); ++i) {
      if (x_[i] != 0 || !Sticks(i)) to_add_.push_back(i);
    }
    std::vector<double> linear(x_.size());
    quadratic_.Redraw(x_, to_add_, context_.random, diagonal_, linear);
    swept_.Reset(diagonal_, linear);
    size_ = 0;
    budget -= static_cast<int64_t>(20 * quadratic_.ColumnCost());
  }

  absl::Status Add(int i, int64_t& budget) {
    if (static_cast<double>(swept_.active().size()) >= most_active_) {
      return absl::ResourceExhaustedError(
          "far more coordinates are active than memory was set aside for");
    }
    quadratic_.Column(i, swept_.NextColumn());
    swept_.Add(i);
    size_ += Sticks(i) ? 1 : 0;
    budget -= static_cast<int64_t>(quadratic_.ColumnCost()) + PivotCost();
    return absl::OkStatus();
  }

  int64_t PivotCost() const { return std::ssize(swept_.active()) * (20 + std::ssize(x_) / 2); }

  absl::Status Visit(int i, int64_t& budget) {
    budget -= static_cast<int64_t>(kVisitCost);
    if (!Sticks(i)) return absl::OkStatus();
    const bool was_in = swept_.IsActive(i);
    const auto [pull, curvature] = swept_.MarginalOf(i);
    // Below this, a Schur complement is mostly rounding.
    if (!(curvature > 1e-14 * diagonal_[i])) {
      return absl::InternalError(
          absl::StrCat("'", context_.target.name(Coordinate(i)),
                       "' is too nearly a sum of other columns for collapsed moves; narrow the "
                       "slab, or use zigzag with jumps off"));
    }
    const double probability =
        context_.target.spikes.Inclusion(Coordinate(i), size_ - (was_in ? 1 : 0), pull, curvature);
    inclusion_[i] += probability;
    const bool in = context_.random.Uniform() < probability;
    CountVisit(was_in, in, context_.trace.work());
    if (in == was_in) return absl::OkStatus();
    if (in) return Add(i, budget);
    swept_.Drop(i);
    --size_;
    budget -= PivotCost();
    return absl::OkStatus();
  }

  Quadratic quadratic_;
  const SamplerContext context_;
  double most_active_;

  SweptQuadratic swept_;
  std::vector<double> x_;
  std::vector<double> inclusion_;  // Summed over this step's sweeps.
  std::vector<double> diagonal_;   // Before any sweep.
  std::vector<int> to_add_;        // To rebuild the sub-model.
  int64_t steps_ = 0;
  double sweep_ = 0;
  int size_ = 0;
  int next_ = 0;
  bool begun_ = false;
};

template <typename Quadratic>
class CollapsedGibbs : public BlockSampler<BlockGibbs<Quadratic>> {
 public:
  bool Restart(const State& start) override {
    for (auto& block : this->blocks) block.Restart(start);
    return true;
  }

  bool Conditionals(std::span<double> inclusion) const override {
    for (const auto& block : this->blocks) block.Conditionals(inclusion);
    return true;
  }
};

// Of the swept rows and the columns, which may have twice the room they use, and of the factor.
double BlockBytes(double size, double typical) {
  return (40 * MostActive(size, typical) + 100) * size;
}

}  // namespace

std::optional<Kernel> BindCollapsedGibbs(const Target& target, SpeedOf /*speed*/) {
  const auto* potential = dynamic_cast<const DenseQuadratic*>(target.potential.get());
  if (potential == nullptr || potential->blocks()[0].barrier > 0) return std::nullopt;
  Kernel kernel{.event_cost = kVisitCost * target.dimension(),
                .make =
                    [potential](const SamplerContext& context, const State& start) {
                      auto sampler = std::make_unique<CollapsedGibbs<NoisyBlock>>();
                      for (const QuadraticBlock& block : potential->blocks()) {
                        sampler->blocks.emplace_back(
                            NoisyBlock(block, potential->unknown_noise(), start.noise_precision),
                            context, start);
                      }
                      return sampler;
                    },
                .flow = Flow::kSweeps};
  for (const QuadraticBlock& block : potential->blocks()) {
    const double active = target.TypicalActive(block.coordinates);
    kernel.chain_bytes += BlockBytes(block.size(), active);
    // Rebuilding the sub-model, and drawing its coefficients.
    kernel.step_cost += active * (0.2 * block.size() * block.gram.EntryCost() +
                                  active * (6 + 0.15 * block.size() + 0.1 * active));
  }
  return kernel;
}

std::optional<Kernel> BindPolyaGammaGibbs(const Target& target, SpeedOf /*speed*/) {
  const auto* potential = dynamic_cast<const Logistic*>(target.potential.get());
  if (potential == nullptr) return std::nullopt;
  const double rows = potential->design().rows();
  // The weights go with each sweep, since they are what slows the mixing.
  return Kernel{.event_cost = kVisitCost * target.dimension() + 100 * rows +
                              0.2 * (4 + target.TypicalActive()) *
                                  static_cast<double>(potential->design().stored()),
                .chain_bytes = BlockBytes(target.dimension(), target.TypicalActive()) + 32 * rows,
                .make =
                    [potential](const SamplerContext& context, const State& start) {
                      auto sampler = std::make_unique<CollapsedGibbs<WeightedDesign>>();
                      sampler->blocks.emplace_back(WeightedDesign(*potential), context, start);
                      return sampler;
                    },
                .flow = Flow::kSweeps};
}

}  // namespace sticky
