#include "core/samplers/collapsed/sub_model.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace sticky {
namespace {

// The matrix is swept afresh once it has drifted this far, which is still far below any Schur
// complement that counts, or so many times as far as the last fresh sweep did.
constexpr double kMostDrift = 256;
constexpr double kMostDriftRatio = 4;
// With no more than this share of its diagonal entry, a Schur complement is mostly rounding.
constexpr double kRoundingShare = 1e-14;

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
                .least_diagonal = PaddedVector(x_.size(), 0)} {
  if (block_.remainder != nullptr)
    correction_.emplace(*block_.remainder, swept_, x_, context.random);
  if (evidence_.marginal.conjugate()) block_.view->Describe(swept_.Reset());
  for (int i = 0; i < size(); ++i) {
    const double scale = evidence_.marginal.conjugate() ? swept_.diagonal()[i] : 1;
    evidence_.log_weight[i] = std::log(context.target.spikes.kappa[block_.coordinates[i]]) +
                              std::log(2 * std::numbers::pi / scale) / 2;
    if (!block_.log_boosts.empty()) evidence_.log_weight[i] += block_.log_boosts[i];
    log_weights_.push_back(evidence_.log_weight[i]);
    Pin(i);
  }
  Read(start);
}

SubModel::SubModel(const SubModel& other, std::unique_ptr<QuadraticView> view)
    : block_{other.block_.coordinates, std::move(view), other.block_.column_cost,
             other.block_.sweeps_per_redraw},
      context_(other.context_),
      most_active_(other.most_active_),
      x_(other.x_),
      hyper_(other.hyper_),
      swept_(other.swept_),
      evidence_(other.evidence_),
      log_weights_(other.log_weights_),
      chosen_(other.chosen_),
      described_(other.described_),
      most_drift_(other.most_drift_) {}

void SubModel::Read(const State& state) {
  for (int i = 0; i < size(); ++i) x_[i] = state.position[block_.coordinates[i]];
  SetHyperparameters(state.hyper);
}

void SubModel::SetHyperparameters(const Hyperparameters& hyper) {
  hyper_ = hyper;
  if (!spikes().Needs(kUnknownSlab)) return;
  evidence_.marginal = spikes().slab->Integrate(hyper_);
  ++version_;
}

void SubModel::Pin(int i) {
  ++version_;
  if (spikes().IsTied(block_.coordinates[i]))
    evidence_.log_weight[i] = swept_.IsActive(i) ? kNeverSticks : -kNeverSticks;
}

void SubModel::Write(State& state) const {
  for (int i = 0; i < size(); ++i) {
    state.position[block_.coordinates[i]] = x_[i];
    context_.trace.integrals().AddHold(block_.coordinates[i], context_.step_length, x_[i]);
  }
  state.hyper = hyper_;
}

void SubModel::Transfer(Archive& archive) {
  archive(*block_.view, x_, hyper_, swept_, evidence_.least_diagonal, evidence_.power, chosen_,
          withheld_chosen_, described_, fresh_, most_drift_, to_add_);
  if (!archive.loading() || !archive.ok()) return;
  SetHyperparameters(Hyperparameters(hyper_));
  for (int i = 0; i < size(); ++i) Pin(i);
}

void SubModel::ExtendFactors(int count) {
  while (std::ssize(log_factors_) < count + 2) {
    log_factors_.push_back(
        std::log(context_.target.spikes.Factor(static_cast<double>(log_factors_.size()) - 1)));
  }
}

SizeTerms SubModel::Terms() {
  const int count = chosen_ + withheld_chosen_;
  ExtendFactors(count);
  const bool full = std::ssize(swept_.active()) >= evidence_.marginal.most_active;
  const double cost = evidence_.marginal.log_cost;
  return {full ? -kNeverSticks : log_factors_[count + 1] + cost, log_factors_[count] + cost};
}

double SubModel::LogMass() {
  const Marginal& marginal = evidence_.marginal;
  double mass = marginal.log_constant + marginal.LogFit(swept_.explained());
  for (const int i : swept_.active()) mass += marginal.log_cost + (Sticks(i) ? log_weights_[i] : 0);
  ExtendFactors(chosen_);
  for (int count = 1; count <= chosen_; ++count) mass += log_factors_[count];
  return marginal.conjugate() ? mass
                              : mass - swept_.LogDeterminant() / 2 + block_.view->LogFactor();
}

double SubModel::Squares() const {
  const Marginal& marginal = evidence_.marginal;
  return std::max(marginal.total_squares - swept_.explained(), marginal.least_squares);
}

void SubModel::BeginSweep(int64_t sweep, int64_t& budget) {
  const bool first = sweep == 0;
  const bool redraw = block_.sweeps_per_redraw > 0 && sweep % block_.sweeps_per_redraw == 0;
  if (!first && !redraw) return;
  if (!first && redraw) Draw(budget);
  point_.Clear();
  for (int i = 0; i < size(); ++i) {
    if (first ? x_[i] != 0 || !Sticks(i) : swept_.IsActive(i)) point_.Add(i, x_[i]);
  }
  Spend(100 + 3.0 * size(), budget);
  if ((redraw && block_.view->Redraw(point_, first, hyper_, context_.random, budget)) ||
      !described_) {
    Reset();
  } else if (first) {
    for (const int i : std::vector(swept_.active())) {
      if (x_[i] == 0 && Sticks(i)) Drop(i, budget);
    }
  }
  // CatchUp takes them from the back, and so first those that cannot be left out.
  for (const bool sticks : {true, false}) {
    for (const int i : point_.members) {
      if (!swept_.IsActive(i) && Sticks(i) == sticks) to_add_.push_back(i);
    }
  }
  if (stale() && !swept_.active().empty()) fresh_ = false;
}

absl::Status SubModel::CatchUp(int64_t& budget) {
  while (stale() && budget > 0) {
    const int i = to_add_.back();
    to_add_.pop_back();
    const Marginal& marginal = evidence_.marginal;
    if (swept_.diagonal()[i] >
        evidence_.least_diagonal[i] * (kRoundingShare / marginal.least_share)) {
      STICKY_RETURN_IF_ERROR(Add(i, budget));
    } else if (!fresh_) {
      to_add_.push_back(i);
      SweepAfresh();
    } else if (!marginal.conjugate() || !Sticks(i)) {
      return TooCollinear(i);
    }
    // Otherwise the chain was started in a sub-model that has no mass, and so goes on without i.
  }
  return absl::OkStatus();
}

void SubModel::Reset() {
  const std::vector<int> pinned = spikes().terms ? swept_.active() : std::vector<int>();
  const SweptQuadratic::Terms terms = swept_.Reset();
  for (const int i : pinned) Pin(i);
  block_.view->Describe(terms);
  std::ranges::transform(terms.diagonal, evidence_.least_diagonal.data(),
                         [this](double entry) { return evidence_.marginal.least_share * entry; });
  ++version_;
  chosen_ = 0;
  described_ = fresh_ = true;
  most_drift_ = kMostDrift;
}

void SubModel::SweepAfresh() {
  to_add_.insert(to_add_.end(), swept_.active().begin(), swept_.active().end());
  Reset();
}

absl::Status SubModel::Doubt(int i) {
  if (fresh_) return TooCollinear(i);
  SweepAfresh();
  return absl::OkStatus();
}

// What the others leave of a column is one over its variance, which is minus the swept diagonal.
// The flips and swaps have already seen to it that enough is left of the joining column itself.
bool SubModel::WouldBeSingular(int leaving, int joining) const {
  const PaddedVector& diagonal = swept_.diagonal();
  const bool swap = leaving != kNobody;
  const double precision = swap ? -1 / diagonal[leaving] : 0;
  const double link = swap ? swept_.row(leaving)[joining] : 0;
  const double inverse = 1 / (std::max(diagonal[joining], 0.0) + link * link * precision);
  return std::ranges::any_of(swept_.active(), [&](int i) {
    const double tie = swap ? swept_.row(leaving)[i] : 0;
    const double beta = swept_.row(i)[joining] + tie * precision * link;
    const double variance = beta * beta * inverse - diagonal[i] - tie * tie * precision;
    return i != leaving && !(variance * evidence_.least_diagonal[i] < 1);
  });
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
  block_.view->Column(i, swept_.NextColumn());
  swept_.Add(i);
  Pin(i);
  chosen_ += Count(i);
  Spend(block_.column_cost + 2 * costs().Pivot(), budget);
  if (fresh_) {
    most_drift_ = std::max(most_drift_, kMostDriftRatio * swept_.drift());
  } else if (!(swept_.drift() < most_drift_)) {
    SweepAfresh();
  }
  return absl::OkStatus();
}

void SubModel::Drop(int i, int64_t& budget) {
  swept_.Drop(i);
  fresh_ = false;
  x_[i] = 0;
  Pin(i);
  chosen_ -= Count(i);
  Spend(costs().Pivot(), budget);
}

absl::Status SubModel::Change(int leaving, int joining, double counted, Tally& tally,
                              int64_t& budget) {
  if (joining != kNobody && evidence_.marginal.conjugate() && WouldBeSingular(leaving, joining)) {
    tally.AddRefusal(leaving, joining, counted);
    context_.trace.Reject();
    return absl::OkStatus();
  }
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
  fresh_ = false;
  if (swept_.diagonal()[joining] > 0) return Add(joining, budget);
  to_add_.push_back(joining);
  SweepAfresh();
  return absl::OkStatus();
}

double SubModel::Weigh(std::span<const int> leaving, std::span<const int> joining,
                       int64_t& budget) {
  const Marginal& marginal = evidence_.marginal;
  const auto count = static_cast<double>(leaving.size() + joining.size());
  Spend(60 + count * (20 + count * (count / 4 + (joining.size() > 1 ? costs().active : 0))),
        budget);
  const auto entry = [this](int i, int j) { return block_.view->Entry(i, j); };
  if (std::ssize(swept_.active()) + std::ssize(joining) - std::ssize(leaving) >
          marginal.most_active ||
      !change_.Weigh(swept_, leaving, joining, entry, evidence_.least_diagonal.data()))
    return -kNeverSticks;
  double gain = marginal.LogFit(swept_.explained() + change_.explained()) -
                marginal.LogFit(swept_.explained()) -
                (marginal.conjugate() ? 0 : change_.log_determinant() / 2);
  int chosen = chosen_ + withheld_chosen_;
  ExtendFactors(chosen + static_cast<int>(joining.size()));
  for (const int i : leaving)
    gain -= log_weights_[i] + marginal.log_cost + (Count(i) > 0 ? log_factors_[chosen--] : 0);
  for (const int i : joining)
    gain += log_weights_[i] + marginal.log_cost + (Count(i) > 0 ? log_factors_[++chosen] : 0);
  return std::isnan(gain) ? -kNeverSticks : evidence_.power * gain;
}

bool SubModel::TermsWouldBeSingular() {
  const auto is_lost = [this](int i) {
    return std::ranges::count(change_.leaving(), i) == 0 &&
           !(change_.Variance(swept_, i) * evidence_.least_diagonal[i] < 1);
  };
  return evidence_.marginal.conjugate() && !change_.joining().empty() &&
         (std::ranges::any_of(swept_.active(), is_lost) ||
          std::ranges::any_of(change_.joining(), is_lost));
}

void SubModel::ChangeTerms(double counted, Tally& tally, int64_t& budget) {
  Correction::Outcome outcome = {1, true};
  if (TermsWouldBeSingular()) {
    outcome = {0, false};
  } else if (correction_) {
    Spend(correction_->Cost(), budget);
    outcome = correction_->Change(change_);
  }
  const double refused = counted * (1 - outcome.probability);
  for (const int i : change_.leaving()) tally.AddRefusal(i, kNobody, refused);
  for (const int i : change_.joining()) tally.AddRefusal(kNobody, i, refused);
  if (!outcome.accepted) {
    context_.trace.Reject();
    return;
  }
  for (const int i : change_.leaving()) Drop(i, budget);
  to_add_.assign(change_.joining().rbegin(), change_.joining().rend());
  fresh_ = false;
  context_.trace.work().freezes += std::ssize(change_.leaving());
  context_.trace.work().thaws += std::ssize(change_.joining());
}

void SubModel::StepSlabScale(double step) {
  const double before = LogMass();
  const Marginal kept = evidence_.marginal;
  const double scale = hyper_.Get(kLogSlabScale, 0);
  evidence_.marginal = spikes().slab->Integrate(hyper_.Set(kLogSlabScale, scale + step));
  if (evidence_.power * (LogMass() - before) > -context_.random.Exponential()) {
    ++version_;
    return;
  }
  hyper_.Set(kLogSlabScale, scale);
  evidence_.marginal = kept;
}

// The coefficients are N(A⁻¹b, A⁻¹/τ), where τ is 1 if A holds the noise precision already.
void SubModel::Draw(int64_t& budget) {
  if (correction_) return;
  const Marginal& marginal = evidence_.marginal;
  if (marginal.form == Marginal::Form::kFreeNoise) {
    hyper_.Set(kNoisePrecision,
               2 * context_.random.Gamma(marginal.power) / (marginal.shrinkage * Squares()));
  }
  const double scale = marginal.conjugate() ? 1 / std::sqrt(NoisePrecision(hyper_)) : 1;
  const std::span<const double> deviations = swept_.DrawDeviations(context_.random);
  std::ranges::fill(x_, 0.0);
  for (size_t slot = 0; slot < deviations.size(); ++slot) {
    const int i = swept_.active()[slot];
    const double share = marginal.shrinkage == 1 || spikes().slab->IsFlat(block_.coordinates[i])
                             ? 1
                             : marginal.shrinkage;
    x_[i] = share * swept_.linear()[i] + std::sqrt(share) * scale * deviations[slot];
  }
  Spend(costs().Draw(), budget);
}

}  // namespace sticky
