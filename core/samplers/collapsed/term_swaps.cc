// Metropolis moves of terms with their margins, for what no flip of one term can reach: an
// interaction that matters although its margins do not, and terms that stand in for each other.
//
// A move takes a term s out, a term t in, or both. With s goes each of its spare margins with the
// probability 1/2, where a margin is spare if only s and its other margins need it. With t come the
// margins that are then missing. The move back passes through the same sub-model in between, so the
// Hastings ratio is 2^(spare margins of s before - spare margins of t after).
#include <algorithm>
#include <numbers>
#include <vector>

#include "core/samplers/collapsed/move.h"

namespace sticky {
namespace {

// In each sweep, so many interactions at most are offered a move alone, each chosen at random.
constexpr size_t kMostAlone = 24;
// In place of a term, for a move in which none leaves or none joins.
constexpr int kNobody = -1;

class TermSwaps : public Move {
 public:
  TermSwaps(SubModel& model, const TermStructure& terms, const MovePolicy& policy)
      : Move(model, MoveKind::kTermSwap, policy), terms_(terms) {
    for (int t = 0; t < terms.count(); ++t) {
      if (!terms[t].margins.empty()) interactions_.push_back(t);
    }
  }

  absl::StatusOr<bool> Advance(Turn& turn) override {
    const size_t pairs = terms_.alike.size();
    for (; next_ < pairs + std::min(kMostAlone, interactions_.size()); ++next_) {
      if (MustWait(turn)) return false;
      Spend(CollapsedCosts::kLook, turn.allowance);
      if (next_ >= pairs) {
        const int t = interactions_[random()() % interactions_.size()];
        STICKY_RETURN_IF_ERROR(Offer(IsIn(t) ? t : kNobody, IsIn(t) ? kNobody : t, turn));
      } else if (const auto [a, b] = terms_.alike[next_]; IsIn(a) != IsIn(b)) {
        STICKY_RETURN_IF_ERROR(Offer(IsIn(a) ? a : b, IsIn(a) ? b : a, turn));
      }
    }
    next_ = 0;
    return true;
  }
  void Transfer(Archive& archive) override { archive(next_); }

 private:
  // Once the changes so far are made.
  bool IsIn(int t) const {
    return model_.swept().IsActive(terms_[t].first) != (std::ranges::count(changed_, t) > 0);
  }
  void Flip(int t) {
    if (std::erase(changed_, t) == 0) changed_.push_back(t);
  }
  bool IsMargin(int t) const {
    return std::ranges::any_of(terms_[t].above, [this](int other) { return IsIn(other); });
  }

  void FindSpare(int t) {
    const std::vector<int>& margins = terms_[t].margins;
    spare_ = margins;
    std::erase_if(spare_, [&](int margin) {
      return std::ranges::any_of(terms_[margin].above, [&](int other) {
        return other != t && IsIn(other) && std::ranges::count(margins, other) == 0;
      });
    });
  }

  // Lists the terms that change, and sets the log of the Hastings ratio. False if heredity forbids.
  bool Propose(int leaving, int joining, double& hastings) {
    if (leaving != kNobody) {
      FindSpare(leaving);
      hastings += std::numbers::ln2 * static_cast<double>(spare_.size());
      Flip(leaving);
      for (const int margin : spare_) {
        if (random().Sign() > 0) Flip(margin);
      }
      if (std::ranges::any_of(changed_, [this](int t) { return IsMargin(t); })) return false;
    }
    if (joining == kNobody) return true;
    for (const int margin : terms_[joining].margins) {
      if (!IsIn(margin)) Flip(margin);
    }
    Flip(joining);
    FindSpare(joining);
    hastings -= std::numbers::ln2 * static_cast<double>(spare_.size());
    return true;
  }

  absl::Status Offer(int leaving, int joining, Turn& turn) {
    absl::Status status;
    double hastings = 0;
    if (Propose(leaving, joining, hastings)) {
      ++turn.count.offers;
      leaving_.clear();
      joining_.clear();
      for (const int t : changed_) {
        std::vector<int>& list = model_.swept().IsActive(terms_[t].first) ? leaving_ : joining_;
        for (int k = 0; k < terms_[t].size; ++k) list.push_back(terms_[t].first + k);
      }
      if (model_.LogOdds(leaving_, joining_, turn.allowance) + hastings > -random().Exponential())
        status = model_.Change(leaving_, joining_, 0, turn);
    }
    for (const int t : changed_)
      Spend(CollapsedCosts::kLook * static_cast<double>(terms_[t].above.size()), turn.allowance);
    changed_.clear();
    return status;
  }

  const TermStructure& terms_;
  std::vector<int> interactions_;
  size_t next_ = 0;

  std::vector<int> changed_;
  std::vector<int> spare_;
  std::vector<int> leaving_;
  std::vector<int> joining_;
};

}  // namespace

void AddTermSwaps(SubModel& model, Moves& moves) {
  const Spikes& spikes = model.context().target.spikes;
  if (spikes.terms)
    moves.push_back(
        std::make_unique<TermSwaps>(model, *spikes.terms, model.context().tuning.moves.swaps));
}

}  // namespace sticky
