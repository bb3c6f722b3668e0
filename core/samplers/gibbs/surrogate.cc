// Sees each row of a generalised linear model as a parabola in its predictor,
//
//   ψᵣ(η) ≈ τ (slopeᵣ (η - centreᵣ) + weightᵣ (η - centreᵣ)²/2),
//
// so that moves are weighed as in a linear regression, and only those taken need a pass over the
// rows. The warm-up fits the three numbers to the averages of η, ψ' and ψ'' along the chain.
#include <algorithm>
#include <memory>
#include <utility>

#include "core/numerics/gram.h"
#include "core/numerics/range.h"
#include "core/potentials/glm/glm.h"
#include "core/samplers/collapsed/collapsed.h"
#include "core/samplers/collapsed/rare_columns.h"
#include "core/samplers/gibbs/gibbs.h"

namespace sticky {
namespace {

// Redrawing hyperparameters or refitting makes the matrix be swept afresh.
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

        rare_moves_(std::move(rare), potential, spikes),
        hyper_(start.hyper),
        proposed_(design_.rows()),
        sums_(design_.rows()) {
    std::vector<double> x = start.position;
    rare_moves_.Take(x);
    predictor_ = design_.Times(x);
    Observe();
    Fit();
  }

  void Describe(SweptQuadratic::Terms terms) const override {
    const double tau = Tau();
    for (int i = 0; i < design_.columns(); ++i) {
      terms.diagonal[i] = tau * gram_.Diagonal(i) + potential_.ridge()[i];
      terms.linear[i] = tau * linear_[i];
    }
  }
  void Column(int j, std::span<double> out) const override {
    gram_.CopyColumn(j, Tau(), out);
    out[j] += potential_.ridge()[j];
  }

  bool Redraw(const SparsePoint& point, bool moved, Hyperparameters& hyper, Random& random,
              int64_t& budget) override {
    const Likelihood& likelihood = potential_.likelihood();
    if (moved) design_.Combine(point.members, point.values, predictor_);
    bool changed = likelihood.HasHyperparameters();
    if (changed) {
      likelihood.Update(Whole(predictor_), hyper, &random);
      hyper_ = hyper;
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

  double Rise(const SparsePoint& point) override {
    design_.Combine(point.members, point.values, proposed_);
    proposed_value_ = ValueAt(point, proposed_);
    return proposed_value_ - value_;
  }
  void Keep() override {
    predictor_.swap(proposed_);
    value_ = proposed_value_;
  }
  double RiseCost(double active) const override { return CostOfRise(design_, active); }

  RareMoves& rare() { return rare_moves_; }
  void SweepRare(SubModel& model, RareMoves::Effects& effects) {
    value_ +=
        rare_moves_.Sweep({predictor_, model.coefficients()[0], hyper_, model.chosen()}, effects);
  }

  void Transfer(Archive& archive) override {
    archive(rare_moves_, hyper_, predictor_, value_, fit_, sums_, count_, last_count_, tuning_);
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

  double Tau() const { return NoisePrecision(hyper_); }

  // With the rare columns' part. Valid until the next call.
  std::span<const double> Whole(const std::vector<double>& predictor) {
    if (rare_moves_.empty()) return predictor;
    AddScaled(1, predictor, whole_ = rare_moves_.offset());
    return whole_;
  }

  double ValueAt(const SparsePoint& point, const std::vector<double>& predictor) {
    const size_t first = std::ranges::find(point.members, 0) - point.members.begin();
    return potential_.likelihood().Loss(Whole(predictor), hyper_) +
           rare_moves_.InterceptTerm(first < point.values.size() ? point.values[first] : 0) -
           Tau() *
               QuadraticSum(predictor, fit_.centre.data(), fit_.slope.data(), fit_.weight.data());
  }

  void Observe() {
    const Likelihood::Derivatives at =
        potential_.likelihood().DerivativesAt(Whole(predictor_), hyper_);
    AddScaled(1, predictor_, sums_.centre);
    AddScaled(1 / Tau(), at.residual, sums_.slope);
    AddScaled(1 / Tau(), at.weight, sums_.weight);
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
    linear_.resize(design_.columns());
    design_.TransposeTimes(working, linear_);
  }

  const Glm& potential_;
  const Design& design_;

  RareMoves rare_moves_;
  Hyperparameters hyper_;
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

// Takes the rare columns from the other moves, and moves them itself.
class RareSweep : public Move {
 public:
  explicit RareSweep(SurrogateView& view) : view_(view) {}

  void Attach(SubModel& model) override {
    for (const RareColumns::Column& column : view_.rare().columns())
      model.Withhold(column.coordinate);
  }
  void Enter(SubModel& model) override {
    view_.rare().Take(model.coefficients());
    model.SetWithheldChosen(view_.rare().Size());
  }
  absl::StatusOr<bool> Advance(SubModel& model, Tally& tally, int64_t& budget) override {
    RareMoves::Effects effects{model.context().random, tally, model.context().trace.work()};
    view_.SweepRare(model, effects);
    model.SetWithheldChosen(view_.rare().Size());
    Spend(effects.cost, budget);
    return true;
  }
  void Leave(SubModel& model) override { view_.rare().Return(model.coefficients()); }

 private:
  SurrogateView& view_;
};

}  // namespace

std::optional<Kernel> BindMetropolisGibbs(const Target& target, SpeedOf /*speed*/) {
  const auto* potential = dynamic_cast<const Glm*>(target.potential.get());
  if (potential == nullptr) return std::nullopt;
  const Design& design = potential->design();
  const CollapsedCosts costs{static_cast<double>(target.dimension()), target.calibration.Active()};
  const double rise = CostOfRise(design, costs.active);
  return Kernel{.event_cost = rise + costs.Sweep(rise + CostOfColumn(design) / 4),
                .chain_bytes = costs.Bytes() + CacheBytes(design) + 170.0 * design.rows(),
                .make =
                    [potential, rare = RareColumns::Find(*potential, target)](
                        const SamplerContext& context, const State& start) {
                      auto view = std::make_unique<SurrogateView>(*potential, rare,
                                                                  context.target.spikes, start);
                      SurrogateView& own = *view;
                      std::vector<BlockView> views;
                      views.push_back({Range(0, context.target.dimension()), std::move(view),
                                       CostOfColumn(potential->design()), kSweepsPerRedraw, &own});
                      return MakeCollapsed(std::move(views), context, start,
                                           std::make_unique<RareSweep>(own));
                    },
                .flow = Flow::kSweeps,
                .step_cost = rise};
}

}  // namespace sticky
