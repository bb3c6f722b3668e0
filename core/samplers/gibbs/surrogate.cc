// Collapsed moves on a generalised linear model. They are weighed as in a linear regression, by the
// parabolas that the warm-up fits to the rows, and only those taken need a pass over the rows.
#include <algorithm>
#include <memory>
#include <utility>

#include "core/numerics/range.h"
#include "core/potentials/glm/glm.h"
#include "core/samplers/collapsed/collapsed.h"
#include "core/samplers/collapsed/rare_columns.h"
#include "core/samplers/gibbs/gibbs.h"
#include "core/samplers/gibbs/noise_slice.h"
#include "core/samplers/gibbs/parabolas.h"

namespace sticky {
namespace {

// Redrawing hyperparameters or refitting makes the matrix be swept afresh.
constexpr int kSweepsPerRedraw = 4;
// The rare columns are withheld for so many steps, and then released for as many.
constexpr int kStepsPerTurn = 2;
// A likelihood's own update of its hyperparameters costs this for each row. With enough rows it
// mostly gives way to a slice step, but it keeps a share, since it can go any distance.
constexpr int64_t kUpdateRowCost = 40;
constexpr int kFewestRowsToSlice = 30;
constexpr double kOwnUpdateShare = 0.03;

// If all of the columns are quick to find, they soon stand in the cache.
double CostOfColumn(const Design& design) {
  const double cost = 0.15 * static_cast<double>(design.stored());
  return cost * design.columns() < 1e7 ? 0.3 * design.columns() : cost;
}

double CostOfRise(const Glm& potential, double active) {
  const Design& design = potential.design();
  return 50 + potential.likelihood().RowCost() * design.rows() +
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
        predictor_(design_.Times(start.position)),
        proposed_(design_.rows()),
        parabolas_(potential) {
    std::vector<double> x = start.position;
    rare_moves_.Take(x);
    parabolas_.Observe(predictor_, rare_moves_.offset(), hyper_);
    parabolas_.FitIfDue();
    parabolas_.Choose(withheld_, Tau());
  }

  void Describe(SweptQuadratic::Terms terms) const override {
    const double tau = Tau();
    for (int i = 0; i < design_.columns(); ++i) {
      terms.diagonal[i] = tau * parabolas_.gram().Diagonal(i) + potential_.ridge()[i];
      terms.linear[i] = tau * parabolas_.linear()[i];
    }
  }
  void Column(int j, std::span<double> out) const override {
    parabolas_.gram().CopyColumn(j, Tau(), out);
    out[j] += potential_.ridge()[j];
  }
  double Entry(int i, int j) const override { return Tau() * parabolas_.gram().Entry(i, j); }

  bool Redraw(const SparsePoint& point, bool moved, Hyperparameters& hyper, Random& random,
              int64_t& budget) override {
    if (moved) design_.Combine(point.members, point.values, predictor_);
    bool changed = std::exchange(turned_, false);
    if (potential_.HasHyperparameters()) {
      RedrawHyperparameters(hyper, random, budget);
      changed = changed || potential_.likelihood().NoiseInformation() > 0;
    }
    if (tuning_) Observe(point);
    if (parabolas_.FitIfDue()) changed = true;
    if (changed) parabolas_.Choose(withheld_, Tau());
    if (moved || changed || potential_.HasHyperparameters()) {
      value_ = ValueAt(point, predictor_);
      Spend(RiseCost(static_cast<double>(point.members.size())), budget);
    }
    return changed;
  }
  void EndWarmup() override {
    tuning_ = false;
    parabolas_.Close();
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
    parabolas_.AddSlopes(-Tau(), proposed_, slopes);
    for (size_t k = 0; k < gradient.size(); ++k) {
      gradient[k] = design_.Dot(point.members[k], slopes);
      if (point.members[k] == 0) gradient[k] += InterceptTerm(1) - InterceptTerm(0);
    }
  }
  double RiseCost(double active) const override { return CostOfRise(potential_, active); }

  RareMoves& rare() { return rare_moves_; }
  bool withheld() const { return withheld_; }
  // Only before a step's first sweep.
  void SetWithheld(bool withheld) { turned_ = std::exchange(withheld_, withheld) != withheld; }
  void SweepRare(SubModel& model, RareMoves::Effects& effects) {
    value_ +=
        rare_moves_.Sweep({predictor_, model.coefficients()[0], hyper_, model.chosen()}, effects);
  }

  void Transfer(Archive& archive) override {
    archive(rare_moves_, withheld_, hyper_, predictor_, value_, parabolas_, tuning_);
    if (archive.loading() && archive.ok()) parabolas_.Choose(withheld_, Tau());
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
           Tau() * parabolas_.Sum(predictor);
  }

  void RedrawHyperparameters(Hyperparameters& hyper, Random& random, int64_t& budget) {
    const Likelihood& likelihood = potential_.likelihood();
    const bool may_slice =
        !tuning_ && likelihood.NoiseInformation() > 0 && design_.rows() >= kFewestRowsToSlice;
    if (may_slice && random.Uniform() >= kOwnUpdateShare) {
      Spend(SliceNoise(likelihood, Whole(predictor_), hyper, random) * RiseCost(0), budget);
    } else if (likelihood.NoiseInformation() > 0) {
      likelihood.UpdateNoise(Whole(predictor_), hyper, &random);
      budget -= kUpdateRowCost * design_.rows();
    }
    if (likelihood.OthersCost() > 0) {
      likelihood.UpdateOthers(Whole(predictor_), hyper, &random);
      Spend(likelihood.OthersCost() * design_.rows(), budget);
    }
    hyper_ = hyper;
  }

  void Observe(const SparsePoint& point) {
    if (!withheld_ && !rare_moves_.empty()) {
      // Their own moves are idle in this step, and only work out their part.
      std::vector<double> x(design_.columns());
      for (size_t k = 0; k < point.members.size(); ++k) x[point.members[k]] = point.values[k];
      rare_moves_.Take(x);
    }
    parabolas_.Observe(Whole(predictor_), rare_moves_.offset(), hyper_);
  }

  const Glm& potential_;
  const Design& design_;

  RareMoves rare_moves_;
  bool withheld_ = false;  // Whether the rare columns are, in this step.
  bool turned_ = false;    // Whether that has changed since the last Redraw.
  Hyperparameters hyper_;
  std::vector<double> predictor_;  // Without the withheld columns.
  std::vector<double> whole_;
  double value_ = 0;  // Of the remainder.
  std::vector<double> proposed_;
  double proposed_value_ = 0;

  Parabolas parabolas_;
  bool tuning_ = true;
};

// In every other turn, takes the rare columns from the other moves and moves them itself.
class RareSweep : public Move {
 public:
  explicit RareSweep(SurrogateView& view) : view_(view) {}

  void Attach(SubModel& model) override {
    model_ = &model;
    for (const RareColumns::Column& column : view_.rare().columns())
      log_weights_.push_back(model.evidence().log_weight[column.coordinate]);
  }
  void Enter(SubModel& model) override {
    if (view_.rare().empty()) return;
    view_.SetWithheld(steps_++ / kStepsPerTurn % 2 == 0);
    ShareOut();
    if (view_.withheld()) view_.rare().Take(model.coefficients());
    model.SetWithheldChosen(view_.withheld() ? view_.rare().Size() : 0);
  }
  absl::StatusOr<bool> Advance(SubModel& model, Tally& tally, int64_t& budget) override {
    if (!view_.withheld()) return true;
    RareMoves::Effects effects{model.context().random, tally, model.context().trace.work()};
    view_.SweepRare(model, effects);
    model.SetWithheldChosen(view_.rare().Size());
    Spend(effects.cost, budget);
    return true;
  }
  void Leave(SubModel& model) override {
    if (view_.withheld()) view_.rare().Return(model.coefficients());
  }
  // The view has been loaded by now.
  void Transfer(Archive& archive) override {
    archive(steps_);
    if (archive.loading()) ShareOut();
  }

 private:
  // Tells the sub-model whose the rare columns are.
  void ShareOut() {
    for (size_t k = 0; k < log_weights_.size(); ++k) {
      const int i = view_.rare().columns()[k].coordinate;
      view_.withheld() ? model_->Withhold(i) : model_->Release(i, log_weights_[k]);
    }
  }

  SurrogateView& view_;
  SubModel* model_ = nullptr;
  std::vector<double> log_weights_;  // For when they are released.
  int64_t steps_ = 0;
};

}  // namespace

std::optional<Kernel> BindMetropolisGibbs(const Target& target, SpeedOf /*speed*/) {
  const auto* potential = dynamic_cast<const Glm*>(target.potential.get());
  if (potential == nullptr) return std::nullopt;
  const Design& design = potential->design();
  const CollapsedCosts costs{static_cast<double>(target.dimension()), target.calibration.Active()};
  const double rise = CostOfRise(*potential, costs.active);
  return Kernel{
      .event_cost = rise + costs.Sweep(rise + CostOfColumn(design) / 4),
      .chain_bytes = costs.Bytes() + Parabolas::CacheBytes(design) + 240.0 * design.rows(),
      .make =
          [potential, rare = RareColumns::Find(*potential, target)](const SamplerContext& context,
                                                                    const State& start) {
            auto view =
                std::make_unique<SurrogateView>(*potential, rare, context.target.spikes, start);
            SurrogateView& own = *view;
            std::vector<BlockView> views;
            views.push_back({Range(0, context.target.dimension()), std::move(view),
                             CostOfColumn(potential->design()), kSweepsPerRedraw, &own});
            return MakeCollapsed(std::move(views), context, start,
                                 std::make_unique<RareSweep>(own));
          },
      .flow = Flow::kSweeps,
      .step_cost = rise + potential->likelihood().OthersCost() * design.rows()};
}

}  // namespace sticky
