#include "core/samplers/gibbs/collapsed.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <utility>

#include "core/samplers/block_sampler.h"
#include "core/samplers/gibbs/correction.h"

namespace sticky {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr int kNone = Correction::kNone;
// The flips of this many coordinates are weighed at once, and again after one is taken.
constexpr size_t kRun = 32;
// Under a normal slab, a Schur complement below this share of the diagonal is mostly rounding.
constexpr double kLeastShare = 1e-14;
// An addition leaves rounding in proportion to the diagonal over the Schur complement. The matrix
// is swept afresh when those ratios add up to this much more than that itself would leave.
constexpr double kMostWear = 1e5;

// Room for far more than the typical state has active.
double MostActive(double size, double typical) {
  return std::min(size, std::max({256.0, 1e7 / size, 4 * typical}));
}

double PivotCost(double size, double active) { return 30 + (active + 3) * (3 + 0.1 * size); }
double DrawCost(double active) { return active * (20 + active * (2 + 0.03 * active)); }
double ScanCost(double size) { return 40 + 2.5 * size; }

// Its indices count within the block.
class CollapsedBlock {
 public:
  CollapsedBlock(std::unique_ptr<QuadraticView> view, const SamplerContext& context,
                 const State& start)
      : view_(std::move(view)),
        coordinates_(view_->coordinates()),
        context_(context),
        spikes_(context.target.spikes),
        x_(coordinates_.size()),
        most_active_(MostActive(Size(), context.target.TypicalActive(coordinates_))),
        swept_(x_.size()),
        inclusion_(x_.size(), 0),
        swap_odds_(x_.size()),
        sweeps_(context.step_length) {
    if (Remainder* remainder = view_->remainder())
      correction_.emplace(*remainder, swept_, x_, context.random);
    evidence_.log_weight = PaddedVector(x_.size(), -kInfinity);
    evidence_.least_diagonal = PaddedVector(x_.size(), 0);
    for (int i = 0; i < std::ssize(x_); ++i) {
      const double scale = spikes_.zellner ? spikes_.zellner->gram.Diagonal(i) : 1;
      evidence_.log_weight[i] =
          std::log(spikes_.kappa[Coordinate(i)]) + std::log(2 * std::numbers::pi / scale) / 2;
    }
    view_->Weigh(evidence_);
    Restart(start);
  }

  void Restart(const State& start) {
    for (int i = 0; i < std::ssize(x_); ++i) x_[i] = start.position[Coordinate(i)];
  }
  void SetSweeps(double sweeps) { sweeps_ = sweeps; }
  void EndWarmup() {
    view_->EndWarmup();
    if (correction_) correction_->EndWarmup();
  }

  // As Sampler::Advance.
  absl::StatusOr<bool> Advance(int64_t& budget, State& state) {
    while (budget > 0) {
      if (!sweeping_) {
        BeginSweep(budget);
      } else if (!to_add_.empty()) {
        STICKY_RETURN_IF_ERROR(Add(to_add_.back(), budget));
        to_add_.pop_back();
      } else if (next_ < x_.size()) {
        STICKY_RETURN_IF_ERROR(OfferFlips(budget));
      } else if (!to_swap_.empty()) {
        STICKY_RETURN_IF_ERROR(OfferSwap(to_swap_.back(), budget));
        to_swap_.pop_back();
      } else if (EndSweep(budget)) {
        Write(state);
        return true;
      }
    }
    return false;
  }

  void Conditionals(std::span<double> inclusion) const {
    for (int i = 0; i < std::ssize(x_); ++i) inclusion[Coordinate(i)] = inclusion_[i] / sweeps_;
  }

  void Transfer(Archive& archive) {
    archive(*view_, x_, swept_, evidence_.least_diagonal, inclusion_, size_, outside_size_, wear_,
            to_add_, to_swap_, sweeps_, sweep_, next_, sweeping_);
    if (correction_) archive(*correction_);
  }

 private:
  double Size() const { return static_cast<double>(x_.size()); }
  double Active() const { return static_cast<double>(swept_.active().size()); }
  int Coordinate(int i) const { return coordinates_[i]; }
  bool Sticks(int i) const { return evidence_.log_weight[i] != kInfinity; }
  double LeastShare() const { return spikes_.zellner ? Zellner::kLeastShare : kLeastShare; }
  static void Spend(double cost, int64_t& budget) { budget -= static_cast<int64_t>(cost); }

  SizeTerms Terms() {
    const int size = spikes_.size_prior ? size_ + outside_size_ : 0;
    while (std::ssize(log_factors_) < size + 2)
      log_factors_.push_back(
          std::log(spikes_.Factor(static_cast<double>(log_factors_.size()) - 1)));
    const bool full = spikes_.zellner && Active() >= spikes_.zellner->most_active;
    return {full ? -kInfinity : log_factors_[size + 1], log_factors_[size]};
  }

  void BeginSweep(int64_t& budget) {
    sweeping_ = true;
    next_ = 0;
    const bool first = sweep_ == 0;
    if (first) view_->Take(x_);
    outside_size_ = view_->OutsideSize();
    const int period = view_->SweepsPerRedraw();
    const bool redraw = period > 0 && sweep_ % period == 0;
    if (!first && !redraw && wear_ < kMostWear) return;
    if (first) std::ranges::fill(inclusion_.span(), 0.0);
    if (!first && redraw && !correction_) DrawCoefficients(budget);
    point_.Clear();
    for (int i = 0; i < std::ssize(x_); ++i) {
      if (first ? x_[i] != 0 || !Sticks(i) : swept_.IsActive(i)) point_.Add(i, x_[i]);
    }
    Spend(100 + 3 * Size(), budget);
    if ((redraw && view_->Redraw(point_, first, context_.random, budget)) || wear_ >= kMostWear) {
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

  void Reset() {
    const SweptQuadratic::Terms terms = swept_.Reset();
    view_->Describe(terms);
    std::ranges::transform(terms.diagonal, evidence_.least_diagonal.data(),
                           [share = LeastShare()](double entry) { return share * entry; });
    size_ = 0;
    wear_ = -100 * static_cast<double>(point_.members.size());
  }

  absl::Status TooCollinear(int i) const {
    return absl::InternalError(
        absl::StrCat("'", context_.target.name(Coordinate(i)),
                     "' is too nearly a sum of other columns for collapsed moves; narrow the "
                     "slab, or use zigzag with jumps off"));
  }

  absl::Status Add(int i, int64_t& budget) {
    if (Active() >= most_active_) {
      return absl::ResourceExhaustedError(
          "far more coordinates are active than memory was set aside for");
    }
    const double wear = evidence_.least_diagonal[i] / LeastShare() / swept_.diagonal()[i];
    if (!(wear > 0 && wear < 1 / kLeastShare)) {
      // In another order, a sub-model at the very edge of full rank can fall over that edge.
      return spikes_.zellner && Sticks(i) ? absl::OkStatus() : TooCollinear(i);
    }
    wear_ += wear;
    view_->Column(i, swept_.NextColumn());
    swept_.Add(i);
    size_ += Sticks(i) ? 1 : 0;
    Spend(view_->ColumnCost() + 2 * PivotCost(Size(), Active()), budget);
    return absl::OkStatus();
  }

  void Drop(int i, int64_t& budget) {
    swept_.Drop(i);
    x_[i] = 0;
    --size_;
    Spend(PivotCost(Size(), Active()), budget);
  }

  // The estimators count on a move going ahead, so `stake` is taken back as far as it would not.
  absl::Status Move(int leaving, int joining, double stake, int64_t& budget) {
    if (correction_) {
      Spend(correction_->Cost(), budget);
      const auto [probability, accepted] = correction_->Move(leaving, joining);
      if (leaving != kNone) inclusion_[leaving] += stake * (1 - probability);
      if (joining != kNone) inclusion_[joining] -= stake * (1 - probability);
      if (!accepted) {
        context_.trace.Reject();
        return absl::OkStatus();
      }
    }
    if (leaving != kNone) {
      Drop(leaving, budget);
      ++context_.trace.work().freezes;
    }
    if (joining == kNone) return absl::OkStatus();
    ++context_.trace.work().thaws;
    return Add(joining, budget);
  }

  // Visits coordinates in order until one flips. One uniform number decides them all.
  absl::Status OfferFlips(int64_t& budget) {
    const size_t first = next_ / PaddedVector::kLine * PaddedVector::kLine;
    const size_t count = std::min(kRun, inclusion_.size() - first);
    FlipProbabilities(swept_, evidence_, Terms(), first, count, flips_.data());
    Spend(ScanCost(static_cast<double>(count)), budget);
    const double point = context_.random.Uniform();
    const size_t end = std::min(first + count, x_.size());
    const double* const sign = swept_.sign().data();
    double stays = 1;
    size_t i = next_;
    for (; i < end; ++i) {
      const double flip = flips_[i - first];
      if (flip < 0 && !spikes_.zellner) return TooCollinear(static_cast<int>(i));
      if (flip < 0) continue;
      inclusion_[i] += (0.5 - 0.5 * sign[i]) + sign[i] * flip;
      stays *= 1 - flip;
      if (stays < point) break;
    }
    context_.trace.work().rejections += static_cast<int64_t>(i - next_);
    next_ = std::min(i + 1, end);
    if (const auto j = static_cast<int>(i); i < end) {
      STICKY_RETURN_IF_ERROR(swept_.IsActive(j) ? Move(j, kNone, 1, budget)
                                                : Move(kNone, j, 1, budget));
    }
    if (next_ == x_.size()) ListSwaps();
    return absl::OkStatus();
  }

  // An order that depended on the coordinates' numbers would not keep the target.
  void ListSwaps() {
    for (const int i : swept_.active()) {
      if (!Sticks(i)) continue;
      to_swap_.push_back(i);
      const double place = context_.random.Uniform() * static_cast<double>(to_swap_.size());
      std::swap(to_swap_.back(), to_swap_[static_cast<size_t>(place)]);
    }
  }

  absl::Status OfferSwap(int j, int64_t& budget) {
    const bool any = WeighSwaps(swept_, evidence_, Terms(), j, swap_odds_, inclusion_);
    Spend(ScanCost(Size()) * (any ? 1 : 0.15), budget);
    if (!any) return absl::OkStatus();
    double rest = context_.random.Uniform() * swap_odds_.total;
    if (!(rest < swap_odds_.weight_sum)) return absl::OkStatus();
    // A line's weights add up side by side, so whole lines are skipped first.
    const double* const weights = swap_odds_.weights.data();
    size_t first = 0;
    for (; first + PaddedVector::kLine < x_.size(); first += PaddedVector::kLine) {
      const double line = std::reduce(weights + first, weights + first + PaddedVector::kLine);
      if (rest < line) break;
      rest -= line;
    }
    for (auto i = static_cast<int>(first); i < std::ssize(x_); ++i) {
      rest -= weights[i];
      if (rest < 0) return Move(j, i, swap_odds_.credits[i] / swap_odds_.weights[i], budget);
    }
    return absl::OkStatus();
  }

  // True if that was the step's last.
  bool EndSweep(int64_t& budget) {
    sweeping_ = false;
    if (correction_) {
      correction_->Refresh();
      OutsideMoves moves{context_.random, inclusion_.span(), context_.trace.work()};
      view_->MoveOutside(x_, size_, moves);
      Spend(correction_->Cost() + DrawCost(Active()) + moves.cost, budget);
    }
    if (static_cast<double>(++sweep_) < sweeps_) return false;
    sweep_ = 0;
    if (!correction_) DrawCoefficients(budget);
    return true;
  }

  void DrawCoefficients(int64_t& budget) {
    const double scale = 1 / std::sqrt(view_->DrawPrecision(swept_.explained(), context_.random));
    const std::span<const double> deviations = swept_.DrawDeviations(context_.random);
    std::ranges::fill(x_, 0.0);
    for (size_t slot = 0; slot < deviations.size(); ++slot) {
      const int i = swept_.active()[slot];
      x_[i] = swept_.linear()[i] + scale * deviations[slot];
    }
    Spend(DrawCost(Active()), budget);
  }

  void Write(State& state) {
    view_->Return(x_);
    for (int i = 0; i < std::ssize(x_); ++i) {
      state.position[Coordinate(i)] = x_[i];
      context_.trace.integrals().AddHold(Coordinate(i), context_.step_length, x_[i]);
    }
    view_->WriteNoise(state);
  }

  const std::unique_ptr<QuadraticView> view_;
  const std::vector<int>& coordinates_;
  const SamplerContext context_;
  const Spikes& spikes_;
  // An exact view has no use for the coefficients between draws, and lets them go stale.
  std::vector<double> x_;
  const double most_active_;
  SweptQuadratic swept_;
  Evidence evidence_;
  std::optional<Correction> correction_;
  PaddedVector inclusion_;  // Summed over this step's sweeps.
  int size_ = 0;            // The active coordinates that could stick.
  int outside_size_ = 0;
  double wear_ = kInfinity;

  std::vector<double> log_factors_;  // Of the prior on the size, from -1 on.
  SparsePoint point_;
  std::array<double, kRun> flips_{};
  SwapOdds swap_odds_;

  // Where the step stands.
  double sweeps_;
  int64_t sweep_ = 0;
  bool sweeping_ = false;
  std::vector<int> to_add_;
  size_t next_ = 0;
  std::vector<int> to_swap_;
};

class Collapsed : public BlockSampler<CollapsedBlock> {
 public:
  bool Restart(const State& start) override {
    for (CollapsedBlock& block : blocks) block.Restart(start);
    return true;
  }
  void SetSweeps(double sweeps) override {
    for (CollapsedBlock& block : blocks) block.SetSweeps(sweeps);
  }
  void EndWarmup(State& /*state*/) override {
    for (CollapsedBlock& block : blocks) block.EndWarmup();
  }
  bool Conditionals(std::span<double> inclusion) const override {
    for (const CollapsedBlock& block : blocks) block.Conditionals(inclusion);
    return true;
  }
};

}  // namespace

std::unique_ptr<Sampler> MakeCollapsed(std::vector<std::unique_ptr<QuadraticView>> blocks,
                                       const SamplerContext& context, const State& start) {
  auto sampler = std::make_unique<Collapsed>();
  for (std::unique_ptr<QuadraticView>& view : blocks)
    sampler->blocks.emplace_back(std::move(view), context, start);
  return sampler;
}

double CollapsedCosts::Sweep(double move) const {
  const double moves = 1 + active / 4;
  return (1 + active / 2) * ScanCost(size) + moves * (move + 2 * PivotCost(size, active));
}

double CollapsedCosts::Rebuild(double column) const {
  return active * (column + PivotCost(size, active)) + DrawCost(active);
}

double CollapsedCosts::Bytes() const {
  const double most = MostActive(size, active);
  return (8 * most + 150) * (size + 16) + 8 * most * most;
}

}  // namespace sticky
