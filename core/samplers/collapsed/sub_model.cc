#include "core/samplers/collapsed/sub_model.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace sticky {
namespace {

// An addition leaves rounding in proportion to its diagonal over its Schur complement, its wear.
// The matrix is swept afresh when that adds up to this much more than the sweep itself would leave.
constexpr double kMostWear = 1e5;
constexpr double kUsualWear = 100;
// With more wear than this, a Schur complement is mostly rounding.
constexpr double kMostWearAtOnce = 1e14;

}  // namespace

SubModel::SubModel(BlockView block, const SamplerContext& context, const State& start)
    : block_(std::move(block)),
      context_(context),
      most_active_(CollapsedCosts{static_cast<double>(block_.coordinates.size()),
                                  context.target.calibration.Active(block_.coordinates)}
                       .MostActive()),
      x_(block_.coordinates.size()),
      swept_(x_.size()),
      evidence_{.marginal = context.target.spikes.slab->Integrate(start.hyper),
                .log_weight = PaddedVector(x_.size(), -kNeverSticks),
                .least_diagonal = PaddedVector(x_.size(), 0)},
      wear_(kMostWear) {
  if (block_.remainder != nullptr)
    correction_.emplace(*block_.remainder, swept_, x_, context.random);
  if (evidence_.marginal.conjugate()) block_.view->Describe(swept_.Reset());
  for (int i = 0; i < size(); ++i) {
    const double scale = evidence_.marginal.conjugate() ? swept_.diagonal()[i] : 1;
    evidence_.log_weight[i] = std::log(context.target.spikes.kappa[block_.coordinates[i]]) +
                              std::log(2 * std::numbers::pi / scale) / 2;
  }
  Read(start);
}

void SubModel::Read(const State& state) {
  for (int i = 0; i < size(); ++i) x_[i] = state.position[block_.coordinates[i]];
  hyper_ = state.hyper;
}

void SubModel::Write(State& state) const {
  for (int i = 0; i < size(); ++i) {
    state.position[block_.coordinates[i]] = x_[i];
    context_.trace.integrals().AddHold(block_.coordinates[i], context_.step_length, x_[i]);
  }
  state.hyper = hyper_;
}

void SubModel::Transfer(Archive& archive) {
  archive(*block_.view, x_, hyper_, swept_, evidence_.least_diagonal, chosen_, withheld_chosen_,
          wear_, to_add_);
}

SizeTerms SubModel::Terms() {
  const int count = chosen_ + withheld_chosen_;
  while (std::ssize(log_factors_) < count + 2) {
    log_factors_.push_back(
        std::log(context_.target.spikes.Factor(static_cast<double>(log_factors_.size()) - 1)));
  }
  const bool full = std::ssize(swept_.active()) >= evidence_.marginal.most_active;
  return {full ? -kNeverSticks : log_factors_[count + 1], log_factors_[count]};
}

void SubModel::BeginSweep(int64_t sweep, int64_t& budget) {
  const bool first = sweep == 0;
  const bool redraw = block_.sweeps_per_redraw > 0 && sweep % block_.sweeps_per_redraw == 0;
  if (!first && !redraw && wear_ < kMostWear) return;
  if (!first && redraw) Draw(budget);
  point_.Clear();
  for (int i = 0; i < size(); ++i) {
    if (first ? x_[i] != 0 || !Sticks(i) : swept_.IsActive(i)) point_.Add(i, x_[i]);
  }
  Spend(100 + 3.0 * size(), budget);
  if ((redraw && block_.view->Redraw(point_, first, hyper_, context_.random, budget)) ||
      wear_ >= kMostWear) {
    Reset();
  } else if (first) {
    for (const int i : std::vector(swept_.active())) {
      if (x_[i] == 0 && Sticks(i)) Drop(i, budget);
    }
  }
  for (const int i : point_.members) {
    if (!swept_.IsActive(i)) to_add_.push_back(i);
  }
}

absl::StatusOr<bool> SubModel::CatchUp(int64_t& budget) {
  for (; !to_add_.empty() && budget > 0; to_add_.pop_back())
    STICKY_RETURN_IF_ERROR(Add(to_add_.back(), budget));
  return to_add_.empty();
}

void SubModel::Reset() {
  const SweptQuadratic::Terms terms = swept_.Reset();
  block_.view->Describe(terms);
  std::ranges::transform(terms.diagonal, evidence_.least_diagonal.data(),
                         [this](double entry) { return evidence_.marginal.least_share * entry; });
  chosen_ = 0;
  wear_ = -kUsualWear * static_cast<double>(point_.members.size());
}

absl::Status SubModel::TooCollinear(int i) const {
  return absl::InternalError(
      absl::StrCat("'", context_.target.name(block_.coordinates[i]),
                   "' is too nearly a sum of other columns for collapsed moves; narrow the "
                   "slab, or use zigzag with jumps off"));
}

absl::Status SubModel::Add(int i, int64_t& budget) {
  if (costs().active >= most_active_) {
    return absl::ResourceExhaustedError(
        "far more coordinates are active than memory was set aside for");
  }
  const Marginal& marginal = evidence_.marginal;
  const double wear = evidence_.least_diagonal[i] / marginal.least_share / swept_.diagonal()[i];
  if (!(wear > 0 && wear < kMostWearAtOnce)) {
    // In another order, a sub-model at the very edge of full rank can fall over that edge.
    return marginal.conjugate() && Sticks(i) ? absl::OkStatus() : TooCollinear(i);
  }
  wear_ += wear;
  block_.view->Column(i, swept_.NextColumn());
  swept_.Add(i);
  chosen_ += Sticks(i) ? 1 : 0;
  Spend(block_.column_cost + 2 * costs().Pivot(), budget);
  return absl::OkStatus();
}

void SubModel::Drop(int i, int64_t& budget) {
  swept_.Drop(i);
  x_[i] = 0;
  --chosen_;
  Spend(costs().Pivot(), budget);
}

absl::Status SubModel::Change(int leaving, int joining, double counted, Tally& tally,
                              int64_t& budget) {
  if (correction_) {
    Spend(correction_->Cost(), budget);
    const auto [probability, accepted] = correction_->Change(leaving, joining);
    tally.AddRefusal(leaving, joining, counted * (1 - probability));
    if (!accepted) {
      context_.trace.Reject();
      return absl::OkStatus();
    }
  }
  if (leaving != kNobody) {
    Drop(leaving, budget);
    ++context_.trace.work().freezes;
  }
  if (joining == kNobody) return absl::OkStatus();
  ++context_.trace.work().thaws;
  return Add(joining, budget);
}

// The coefficients are N(A⁻¹b, A⁻¹/τ), where τ is 1 if A holds the noise precision already.
void SubModel::Draw(int64_t& budget) {
  if (correction_) return;
  const Marginal& marginal = evidence_.marginal;
  if (marginal.form == Marginal::Form::kFreeNoise) {
    const double squares =
        std::max(marginal.total_squares - swept_.explained(), marginal.least_squares);
    hyper_.Set(kNoisePrecision, 2 * context_.random.Gamma(marginal.power) / squares);
  }
  const double scale = marginal.conjugate() ? 1 / std::sqrt(NoisePrecision(hyper_)) : 1;
  const std::span<const double> deviations = swept_.DrawDeviations(context_.random);
  std::ranges::fill(x_, 0.0);
  for (size_t slot = 0; slot < deviations.size(); ++slot) {
    const int i = swept_.active()[slot];
    x_[i] = swept_.linear()[i] + scale * deviations[slot];
  }
  Spend(costs().Draw(), budget);
}

}  // namespace sticky
