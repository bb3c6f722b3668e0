#include "core/samplers/collapsed/pivots.h"

#include <algorithm>

namespace sticky {
namespace {

// The matrix is swept afresh once it has drifted this far, which is still far below any Schur
// complement that counts, or so many times as far as the last fresh sweep did.
constexpr double kMostDrift = 256;
constexpr double kMostDriftRatio = 4;

}  // namespace

Pivots::Pivots(const BlockView& block, const Target& target, const Marginal& marginal)
    : block_(&block),
      target_(&target),
      conjugate_(marginal.conjugate()),
      least_share_(marginal.least_share),
      most_active_(CollapsedCosts{static_cast<double>(block.coordinates.size()),
                                  target.calibration.Active(block.coordinates)}
                       .MostActive()),
      swept_(block.coordinates.size()),
      least_diagonal_(block.coordinates.size(), 0) {}

void Pivots::Set(std::span<const int> members, bool afresh, int64_t& allowance) {
  if (afresh || !described_) Reset();
  for (const int i : std::vector(swept_.active())) {
    if (!std::ranges::binary_search(members, i)) Change({&i, 1}, {}, allowance);
  }
  // Those that cannot be left out come first.
  for (const bool sticks : {true, false}) {
    for (const int i : members) {
      if (!swept_.IsActive(i) && Sticks(i) == sticks) waiting_.push_back(i);
    }
  }
  if (stale() && !swept_.active().empty()) fresh_ = false;
}

void Pivots::Change(std::span<const int> leaving, std::span<const int> joining,
                    int64_t& allowance) {
  for (const int i : leaving) {
    swept_.Drop(i);
    Spend(costs().Pivot(), allowance);
  }
  for (size_t k = joining.size(); k-- > 0;) waiting_.push_back(joining[k]);
  fresh_ = false;
  ++version_;
}

absl::Status Pivots::Doubt(int i) {
  if (fresh_) return TooCollinear(i);
  SweepAfresh();
  return absl::OkStatus();
}

absl::Status Pivots::CatchUp(int64_t& allowance) {
  // With no more than this share of its diagonal entry, a Schur complement is mostly rounding.
  const double rounding = Marginal{}.least_share / least_share_;
  while (stale() && allowance > 0) {
    const int i = waiting_.back();
    waiting_.pop_back();
    if (swept_.diagonal()[i] > rounding * least_diagonal_[i]) {
      STICKY_RETURN_IF_ERROR(Add(i, allowance));
    } else if (!fresh_) {
      waiting_.push_back(i);
      SweepAfresh();
    } else if (!conjugate_ || !Sticks(i)) {
      return TooCollinear(i);
    }
    // Otherwise the chain was started in a sub-model that has no mass, and so goes on without i.
  }
  return absl::OkStatus();
}

SetChange* Pivots::Weigh(std::span<const int> leaving, std::span<const int> joining) {
  const auto entry = [this](int i, int j) { return block_->view->Entry(i, j); };
  return change_.Weigh(swept_, leaving, joining, entry, least_diagonal_.data()) ? &change_
                                                                                : nullptr;
}

// What the others leave of a column is one over its variance, which is minus the swept diagonal.
bool Pivots::WouldBeDependent(std::span<const int> leaving, std::span<const int> joining) {
  if (!conjugate_ || joining.empty()) return false;
  // One column multiplies no variance by more than its square over its Schur complement, which
  // nearly always settles it.
  const double share = least_share_ * swept_.diagonal()[joining[0]] / least_diagonal_[joining[0]];
  const auto is_safe = [&](int i) { return -swept_.diagonal()[i] * least_diagonal_[i] < share; };
  if (joining.size() == 1 && std::ranges::all_of(swept_.active(), is_safe)) return false;
  const auto is_lost = [&](int i) {
    return std::ranges::count(leaving, i) == 0 &&
           !(change_.Variance(swept_, i) * least_diagonal_[i] < 1);
  };
  return Weigh(leaving, joining) == nullptr || std::ranges::any_of(swept_.active(), is_lost) ||
         std::ranges::any_of(joining, is_lost);
}

void Pivots::Reset() {
  const SweptQuadratic::Terms terms = swept_.Reset();
  block_->view->Describe(terms);
  std::ranges::transform(terms.diagonal, least_diagonal_.data(),
                         [this](double entry) { return least_share_ * entry; });
  ++version_;
  described_ = fresh_ = true;
  most_drift_ = kMostDrift;
}

void Pivots::SweepAfresh() {
  waiting_.insert(waiting_.end(), swept_.active().begin(), swept_.active().end());
  Reset();
}

absl::Status Pivots::Add(int i, int64_t& allowance) {
  if (costs().active >= most_active_) {
    return absl::ResourceExhaustedError(
        "far more coordinates are active than memory was set aside for");
  }
  block_->view->Column(i, swept_.NextColumn());
  swept_.Add(i);
  ++version_;
  Spend(block_->column_cost + 2 * costs().Pivot(), allowance);
  if (fresh_) {
    most_drift_ = std::max(most_drift_, kMostDriftRatio * swept_.drift());
  } else if (!(swept_.drift() < most_drift_)) {
    SweepAfresh();
  }
  return absl::OkStatus();
}

absl::Status Pivots::TooCollinear(int i) const {
  return absl::InternalError(
      absl::StrCat("'", target_->name(block_->coordinates[i]),
                   "' is too nearly a sum of other columns for collapsed moves; narrow the "
                   "slab, or use zigzag with jumps off"));
}

}  // namespace sticky
