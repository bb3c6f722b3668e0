// Collapsed moves on a generalised linear model. They are weighed as in a linear regression, by the
// working model that the warm-up fits to the rows, and only those taken need a pass over the rows.
#include <algorithm>
#include <memory>
#include <utility>

#include "core/numerics/range.h"
#include "core/potentials/glm/glm.h"
#include "core/samplers/collapsed/collapsed.h"
#include "core/samplers/collapsed/exploring/explorer.h"
#include "core/samplers/collapsed/rare_columns.h"
#include "core/samplers/gibbs/gibbs.h"
#include "core/samplers/gibbs/working_model.h"

namespace sticky {
namespace {

// If all of the columns are quick to find, they soon stand in the cache.
double CostOfColumn(const Design& design) {
  const double cost = 0.15 * static_cast<double>(design.stored());
  return cost * design.columns() < 1e7 ? 0.3 * design.columns() : cost;
}

double CostOfRise(const Glm& potential, double active) {
  const Design& design = potential.design();
  return 50 + potential.likelihood().parts().row_cost * design.rows() +
         0.1 * active * static_cast<double>(design.stored()) / design.columns();
}

class SurrogateView : public QuadraticView, public Remainder {
 public:
  SurrogateView(const Glm& potential, std::shared_ptr<const RareColumns> rare,
                const SamplerContext& context, const State& start)
      : potential_(potential),
        design_(potential.design()),
        rare_moves_(std::move(rare), potential, context.target.spikes),
        reference_(design_.Times(context.modes.empty()
                                     ? context.target.calibration.typical.position
                                     : context.modes[0].Peak(design_.columns()).position)),
        hyper_(start.hyper),
        predictor_(design_.Times(start.position)),
        proposed_(design_.rows()),
        working_(potential) {
    std::vector<double> x = start.position;
    rare_moves_.Take(x);
    working_.Observe(predictor_, rare_moves_.offset(), hyper_);
    working_.FitIfDue();
    working_.Choose(withheld_);
  }

  void Describe(SweptQuadratic::Terms terms) const override {
    const double tau = Tau();
    for (int i = 0; i < design_.columns(); ++i) {
      terms.diagonal[i] = tau * working_.gram().Diagonal(i) + potential_.ridge()[i];
      terms.linear[i] = tau * working_.linear()[i];
    }
  }
  void Column(int j, std::span<double> out) const override {
    working_.gram().CopyColumn(j, Tau(), out);
    out[j] += potential_.ridge()[j];
  }
  double Entry(int i, int j) const override { return Tau() * working_.gram().Entry(i, j); }

  bool Redraw(const SparsePoint& point, bool moved, Hyperparameters& hyper, Random& random,
              int64_t& allowance) override {
    if (moved) design_.Combine(point.members, point.values, predictor_);
    bool changed = moved && !rare_moves_.empty();
    if (potential_.HasHyperparameters()) {
      Spend(potential_.RedrawGiven(Whole(predictor_), hyper, random), allowance);
      hyper_ = hyper;
      reference_loss_.reset();
      changed = changed || potential_.likelihood().parts().noise;
    }
    if (tuning_) Observe(point);
    if (working_.FitIfDue()) changed = true;
    if (changed) working_.Choose(withheld_);
    if (moved || changed || potential_.HasHyperparameters()) {
      value_ = ValueAt(point, predictor_);
      Spend(RiseCost(static_cast<double>(point.members.size())), allowance);
    }
    return changed;
  }
  // Against the loss at a fixed point, which cancels most of what the hyperparameters add.
  double LogFactor() override {
    if (!reference_loss_) reference_loss_ = potential_.likelihood().Loss(reference_, hyper_);
    return *reference_loss_ - value_;
  }
  void EndWarmup() override {
    tuning_ = false;
    working_.Close();
  }

  double Rise(const SparsePoint& point) override {
    design_.Combine(point.members, point.values, proposed_);
    proposed_value_ = ValueAt(point, proposed_);
    return proposed_value_ - value_;
  }
  void Keep() override {
    predictor_.swap(proposed_);
    value_ = proposed_value_;
  }
  void Gradient(const SparsePoint& point, std::span<double> gradient) override {
    design_.Combine(point.members, point.values, proposed_);
    std::vector<double> slopes =
        potential_.likelihood().DerivativesAt(Whole(proposed_), hyper_).residual;
    working_.AddSlopes(-Tau(), proposed_, slopes);
    for (size_t k = 0; k < gradient.size(); ++k) {
      gradient[k] = design_.Dot(point.members[k], slopes);
      if (point.members[k] == 0) gradient[k] += InterceptTerm(1) - InterceptTerm(0);
    }
  }
  double RiseCost(double active) const override { return CostOfRise(potential_, active); }

  RareMoves& rare() { return rare_moves_; }
  bool withheld() const { return withheld_; }
  // Withholds them, or releases them. Only before a step's first sweep.
  void Alternate() { withheld_ = !withheld_; }
  void SweepRare(SubModel& model, RareMoves::Effects& effects) {
    value_ += rare_moves_.Sweep(
        {predictor_, model.coefficients()[0], hyper_, model.prior().Size(model.swept().active())},
        effects);
  }

  void Transfer(Archive& archive) override {
    archive(rare_moves_, withheld_, hyper_, predictor_, value_, working_, tuning_);
    if (archive.loading() && archive.ok()) working_.Choose(withheld_);
  }

 private:
  double Tau() const { return NoisePrecision(hyper_); }

  // With the withheld columns' part. Valid until the next call.
  std::span<const double> Whole(const std::vector<double>& predictor) {
    if (!withheld_) return predictor;
    AddScaled(1, predictor, whole_ = rare_moves_.offset());
    return whole_;
  }
  // It is linear in the intercept.
  double InterceptTerm(double intercept) const {
    return withheld_ ? rare_moves_.InterceptTerm(intercept) : 0;
  }

  double ValueAt(const SparsePoint& point, const std::vector<double>& predictor) {
    const size_t first = std::ranges::find(point.members, 0) - point.members.begin();
    return potential_.likelihood().Loss(Whole(predictor), hyper_) +
           InterceptTerm(first < point.values.size() ? point.values[first] : 0) -
           Tau() * working_.Sum(predictor);
  }

  void Observe(const SparsePoint& point) {
    if (!withheld_ && !rare_moves_.empty()) {
      // Their own moves are idle in this step, and only work out their part.
      std::vector<double> x(design_.columns());
      for (size_t k = 0; k < point.members.size(); ++k) x[point.members[k]] = point.values[k];
      rare_moves_.Take(x);
    }
    working_.Observe(Whole(predictor_), rare_moves_.offset(), hyper_);
  }

  const Glm& potential_;
  const Design& design_;

  RareMoves rare_moves_;
  const std::vector<double> reference_;  // A predictor.
  std::optional<double> reference_loss_;
  bool withheld_ = false;  // Whether the rare columns are, in this step.
  Hyperparameters hyper_;
  std::vector<double> predictor_;  // Without the withheld columns.
  std::vector<double> whole_;
  double value_ = 0;  // Of the remainder.
  std::vector<double> proposed_;
  double proposed_value_ = 0;

  WorkingModel working_;
  bool tuning_ = true;
};

// In every other step, takes the rare columns from the other moves and moves them itself.
class RareSweep : public Move {
 public:
  RareSweep(SubModel& model, SurrogateView& view)
      : Move(model, MoveKind::kRareColumn), view_(view) {}

  void Enter() override {
    view_.Alternate();
    for (const RareColumns::Column& column : view_.rare().columns())
      model_.prior().SetWithheld(column.coordinate, view_.withheld());
    if (view_.withheld()) view_.rare().Take(model_.coefficients());
    model_.SetWithheldSize(view_.withheld() ? view_.rare().Size() : 0);
  }
  absl::StatusOr<bool> Advance(Turn& turn) override {
    if (!view_.withheld()) return true;
    RareMoves::Effects effects{random(), turn.tally, model_.context().trace.work(), turn.count};
    view_.SweepRare(model_, effects);
    model_.SetWithheldSize(view_.rare().Size());
    Spend(effects.cost, turn.allowance);
    return true;
  }
  void Leave() override {
    if (view_.withheld()) view_.rare().Return(model_.coefficients());
  }

 private:
  SurrogateView& view_;
};

}  // namespace

std::optional<Kernel> BindMetropolisGibbs(const Target& target, const SamplerTuning& tuning) {
  const auto* potential = dynamic_cast<const Glm*>(target.potential.get());
  if (potential == nullptr) return std::nullopt;
  const Design& design = potential->design();
  const CollapsedCosts costs{static_cast<double>(target.dimension()), target.calibration.Active()};
  const double rise = CostOfRise(*potential, costs.active);
  return Kernel{.event_cost = rise + costs.Sweep(rise + CostOfColumn(design) / 4),
                .chain_bytes = costs.Bytes() + WorkingModel::CacheBytes(design) +
                               248.0 * design.rows() +
                               Explorer::MostBytes(target.dimension(), tuning),
                .make =
                    [potential, rare = RareColumns::Find(*potential, target)](
                        const SamplerContext& context, const State& start) {
                      auto view = std::make_unique<SurrogateView>(*potential, rare, context, start);
                      SurrogateView& own = *view;
                      std::vector<BlockView> views;
                      views.push_back({Range(0, context.target.dimension()), std::move(view),
                                       CostOfColumn(potential->design()),
                                       context.tuning.moves.sweeps_per_redraw, &own,
                                       std::make_shared<Explorer>(context)});
                      return MakeCollapsed(
                          std::move(views), context, start, [&own](SubModel& model, Moves& moves) {
                            if (!own.rare().empty())
                              moves.push_back(std::make_unique<RareSweep>(model, own));
                          });
                    },
                .flow = Flow::kSweeps,
                .step_cost = rise + potential->ParametersCost()};
}

}  // namespace sticky
