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
constexpr double kLookingCost = 4;

class TermSwaps : public Move {
 public:
  explicit TermSwaps(const TermStructure& terms) : terms_(terms) {
    for (int t = 0; t < terms.count(); ++t) {
      if (!terms[t].margins.empty()) interactions_.push_back(t);
    }
  }

  absl::StatusOr<bool> Advance(SubModel& model, Tally& tally, int64_t& budget) override {
    swept_ = &model.swept();
    const size_t pairs = terms_.alike.size();
    for (; next_ < pairs + std::min(kMostAlone, interactions_.size()); ++next_) {
      if (budget <= 0 || model.stale()) return false;
      Spend(kLookingCost, budget);
      if (next_ >= pairs) {
        const int t = interactions_[model.context().random() % interactions_.size()];
        Offer(IsIn(t) ? t : kNobody, IsIn(t) ? kNobody : t, model, tally, budget);
      } else if (const auto [a, b] = terms_.alike[next_]; IsIn(a) != IsIn(b)) {
        Offer(IsIn(a) ? a : b, IsIn(a) ? b : a, model, tally, budget);
      }
    }
    next_ = 0;
    return true;
  }
  bool optional() const override { return true; }
  void Transfer(Archive& archive) override { archive(next_); }

 private:
  // Once the changes so far are made.
  bool IsIn(int t) const {
    return swept_->IsActive(terms_[t].first) != (std::ranges::count(changed_, t) > 0);
  }
  void Flip(int t) {
    if (std::erase(changed_, t) == 0) changed_.push_back(t);
  }
  bool IsNeeded(int t) const {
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
  bool Propose(int leaving, int joining, Random& random, double& hastings) {
    if (leaving != kNobody) {
      FindSpare(leaving);
      hastings += std::numbers::ln2 * static_cast<double>(spare_.size());
      Flip(leaving);
      for (const int margin : spare_) {
        if (random.Sign() > 0) Flip(margin);
      }
      if (std::ranges::any_of(changed_, [this](int t) { return IsNeeded(t); })) return false;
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

  void Offer(int leaving, int joining, SubModel& model, Tally& tally, int64_t& budget) {
    Random& random = model.context().random;
    double hastings = 0;
    if (Propose(leaving, joining, random, hastings)) {
      leaving_.clear();
      joining_.clear();
      for (const int t : changed_) {
        std::vector<int>& list = swept_->IsActive(terms_[t].first) ? leaving_ : joining_;
        for (int k = 0; k < terms_[t].size; ++k) list.push_back(terms_[t].first + k);
      }
      if (model.Weigh(leaving_, joining_, budget) + hastings > -random.Exponential())
        model.ChangeTerms(0, tally, budget);
    }
    for (const int t : changed_)
      Spend(kLookingCost * static_cast<double>(terms_[t].above.size()), budget);
    changed_.clear();
  }

  const TermStructure& terms_;
  std::vector<int> interactions_;
  size_t next_ = 0;

  const SweptQuadratic* swept_ = nullptr;
  std::vector<int> changed_;
  std::vector<int> spare_;
  std::vector<int> leaving_;
  std::vector<int> joining_;
};

}  // namespace

std::unique_ptr<Move> MakeTermSwaps(SubModel& model) {
  const Spikes& spikes = model.context().target.spikes;
  return spikes.terms ? std::make_unique<TermSwaps>(*spikes.terms) : nullptr;
}

}  // namespace sticky
