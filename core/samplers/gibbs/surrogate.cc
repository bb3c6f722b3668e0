// Sees each row of a generalised linear model as a parabola in its predictor,
//
//   ψᵣ(η) ≈ τ (slopeᵣ (η - centreᵣ) + weightᵣ (η - centreᵣ)²/2),
//
// so that moves are weighed as in a linear regression, and only those taken need a pass over the
// rows. The warm-up fits the three numbers to the averages of η, ψ' and ψ'' along the chain.
#include <algorithm>
#include <limits>
#include <memory>
#include <numeric>
#include <utility>

#include "core/potentials/glm/glm.h"
#include "core/samplers/gibbs/collapsed.h"
#include "core/samplers/gibbs/gibbs.h"
#include "core/samplers/gibbs/rare_columns.h"

namespace sticky {
namespace {

constexpr int kSweepsPerRedraw = 4;

double CacheBytes(const Design& design) {
  return std::min(8.0 * design.columns() * design.columns(),
                  Gram::CacheBytes(8 * static_cast<double>(design.stored())) / 2);
}

// If all of the columns are quick to find, they soon stand in the cache.
double CostOfColumn(const Design& design) {
  const double cost = 0.15 * static_cast<double>(design.stored());
  return cost * design.columns() < 1e7 ? 0.3 * design.columns() : cost;
}

double CostOfRise(const Design& design, double active) {
  return 50 + design.rows() +
         0.1 * active * static_cast<double>(design.stored()) / design.columns();
}

class SurrogateView : public QuadraticView, public Remainder {
 public:
  SurrogateView(const Glm& potential, std::shared_ptr<const RareColumns> rare, const Spikes& spikes,
                const State& start)
      : potential_(potential),
        design_(potential.design()),
        coordinates_(design_.columns()),
        rare_(std::move(rare)),
        rare_moves_(rare_, potential, spikes),
        tau_(start.noise_precision),
        proposed_(design_.rows()),
        sums_(design_.rows()) {
    std::iota(coordinates_.begin(), coordinates_.end(), 0);
    std::vector<double> x = start.position;
    rare_moves_.Take(x);
    predictor_ = design_.Times(x);
    Observe();
    Fit();
  }

  const std::vector<int>& coordinates() const override { return coordinates_; }

  void Describe(SweptQuadratic::Terms terms) const override {
    for (const int i : coordinates_) {
      terms.diagonal[i] = tau_ * gram_.Diagonal(i) + potential_.ridge()[i];
      terms.linear[i] = tau_ * linear_[i];
    }
  }
  void Column(int j, std::span<double> out) const override {
    gram_.CopyColumn(j, tau_, out);
    out[j] += potential_.ridge()[j];
  }
  double ColumnCost() const override { return CostOfColumn(design_); }

  void Weigh(Evidence& evidence) const override {
    for (const RareColumns::Column& column : rare_->columns)
      evidence.log_weight[column.coordinate] = -std::numeric_limits<double>::infinity();
  }

  int SweepsPerRedraw() const override { return kSweepsPerRedraw; }
  bool Redraw(const SparsePoint& point, bool moved, Random& random, int64_t& budget) override {
    const Likelihood& likelihood = potential_.likelihood();
    if (moved) point.Predict(design_, predictor_);
    bool changed = likelihood.HasNoise();
    if (changed) {
      tau_ = likelihood.UpdateNoise(Whole(predictor_), tau_, &random);
      budget -= int64_t{40} * design_.rows();
    }
    if (tuning_) Observe();
    // Each fit rests on twice as many points as the one before.
    if (count_ >= 2 * last_count_) {
      Fit();
      changed = true;
    }
    if (moved || changed) {
      value_ = ValueAt(point, predictor_);
      budget -= static_cast<int64_t>(RiseCost(static_cast<double>(point.members.size())));
    }
    return changed;
  }
  void EndWarmup() override { tuning_ = false; }

  Remainder* remainder() override { return this; }
  double Rise(const SparsePoint& point) override {
    point.Predict(design_, proposed_);
    proposed_value_ = ValueAt(point, proposed_);
    return proposed_value_ - value_;
  }
  void Keep() override {
    predictor_.swap(proposed_);
    value_ = proposed_value_;
  }
  double RiseCost(double active) const override { return CostOfRise(design_, active); }

  void Take(std::span<double> x) override { rare_moves_.Take(x); }
  void MoveOutside(std::span<const double> x, int size, OutsideMoves& moves) override {
    value_ += rare_moves_.Sweep({predictor_, x[0], tau_, size}, moves);
  }
  void Return(std::span<double> x) const override { rare_moves_.Return(x); }
  int OutsideSize() const override { return rare_moves_.Size(); }

  void WriteNoise(State& state) const override { state.noise_precision = tau_; }
  void Transfer(Archive& archive) override {
    archive(rare_moves_, tau_, predictor_, value_, fit_, sums_, count_, last_count_, tuning_);
    if (archive.loading()) Prepare();
  }

 private:
  struct Parabolas {
    explicit Parabolas(int rows = 0) : centre(rows), slope(rows), weight(rows) {}
    void Transfer(Archive& archive) { archive(centre, slope, weight); }

    std::vector<double> centre;
    std::vector<double> slope;
    std::vector<double> weight;
  };

  // With the rare columns' part. Valid until the next call.
  std::span<const double> Whole(const std::vector<double>& predictor) {
    if (rare_moves_.empty()) return predictor;
    AddScaled(1, predictor, whole_ = rare_moves_.offset());
    return whole_;
  }

  double ValueAt(const SparsePoint& point, const std::vector<double>& predictor) {
    const size_t first = std::ranges::find(point.members, 0) - point.members.begin();
    return potential_.likelihood().Loss(Whole(predictor), tau_) +
           rare_moves_.InterceptTerm(first < point.values.size() ? point.values[first] : 0) -
           tau_ *
               QuadraticSum(predictor, fit_.centre.data(), fit_.slope.data(), fit_.weight.data());
  }

  void Observe() {
    const Likelihood::Derivatives at =
        potential_.likelihood().DerivativesAt(Whole(predictor_), tau_);
    AddScaled(1, predictor_, sums_.centre);
    AddScaled(1 / tau_, at.residual, sums_.slope);
    AddScaled(1 / tau_, at.weight, sums_.weight);
    ++count_;
  }

  void Fit() {
    fit_ = std::exchange(sums_, Parabolas(design_.rows()));
    last_count_ = std::exchange(count_, 0);
    for (std::vector<double>* values : {&fit_.centre, &fit_.slope, &fit_.weight}) {
      for (double& value : *values) value /= last_count_;
    }
    Prepare();
  }

  void Prepare() {
    gram_ = Gram::OnDemand(potential_.shared_design(), fit_.weight, CacheBytes(design_));
    std::vector<double> working = fit_.centre;
    Multiply(fit_.weight, working);
    AddScaled(-1, fit_.slope, working);
    linear_.resize(coordinates_.size());
    design_.TransposeTimes(working, linear_);
  }

  const Glm& potential_;
  const Design& design_;
  std::vector<int> coordinates_;
  const std::shared_ptr<const RareColumns> rare_;
  RareMoves rare_moves_;
  double tau_;
  std::vector<double> predictor_;  // Without the rare columns.
  std::vector<double> whole_;
  double value_ = 0;  // Of the remainder.
  std::vector<double> proposed_;
  double proposed_value_ = 0;

  Parabolas fit_;
  Gram gram_;
  std::vector<double> linear_;
  Parabolas sums_;  // Since the last fit.
  double count_ = 0;
  double last_count_ = 0;
  bool tuning_ = true;
};

}  // namespace

std::optional<Kernel> BindMetropolisGibbs(const Target& target, SpeedOf /*speed*/) {
  const auto* potential = dynamic_cast<const Glm*>(target.potential.get());
  if (potential == nullptr) return std::nullopt;
  const Design& design = potential->design();
  const CollapsedCosts costs{static_cast<double>(target.dimension()), target.TypicalActive()};
  const double rise = CostOfRise(design, costs.active);
  return Kernel{.event_cost = rise + costs.Sweep(rise + CostOfColumn(design) / 4),
                .chain_bytes = costs.Bytes() + CacheBytes(design) + 170.0 * design.rows(),
                .make =
                    [potential, rare = RareColumns::Find(*potential, target)](
                        const SamplerContext& context, const State& start) {
                      std::vector<std::unique_ptr<QuadraticView>> views;
                      views.push_back(std::make_unique<SurrogateView>(
                          *potential, rare, context.target.spikes, start));
                      return MakeCollapsed(std::move(views), context, start);
                    },
                .flow = Flow::kSweeps,
                .step_cost = rise};
}

}  // namespace sticky
