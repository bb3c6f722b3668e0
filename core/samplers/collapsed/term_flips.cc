// Offers each tied term in turn a flip, with its conditional probability.
//
// It must follow the flips of single coordinates, which have tallied each tied term as it stands.
// This replaces that 0 or 1 by the probability.
#include <cmath>
#include <numeric>
#include <vector>

#include "core/samplers/collapsed/move.h"

namespace sticky {
namespace {

constexpr double kLookingCost = 4;

class TermFlips : public Move {
 public:
  explicit TermFlips(const TermStructure& terms) : terms_(terms) {}

  absl::StatusOr<bool> Advance(SubModel& model, Tally& tally, int64_t& budget) override {
    const auto is_in = [&](int i) { return model.swept().IsActive(i); };
    for (; next_ < terms_.count(); ++next_) {
      if (budget <= 0 || model.stale()) return false;
      const TermStructure::Term& term = terms_[next_];
      Spend(kLookingCost, budget);
      if (term.tied() && terms_.MayFlip(term, is_in)) Offer(term, model, tally, budget);
    }
    next_ = 0;
    return true;
  }
  void Transfer(Archive& archive) override { archive(next_); }

 private:
  void Offer(const TermStructure::Term& term, SubModel& model, Tally& tally, int64_t& budget) {
    own_.resize(term.size);
    std::iota(own_.begin(), own_.end(), term.first);
    const bool in = model.swept().IsActive(term.first);
    const double gain = in ? model.Weigh(own_, {}, budget) : model.Weigh({}, own_, budget);
    const double flip = 1 / (1 + std::exp(-gain));
    for (const int i : own_) tally.AddFlip(i, in ? -flip : flip);
    if (model.context().random.Uniform() < flip) model.ChangeTerms(1, tally, budget);
  }

  const TermStructure& terms_;
  int next_ = 0;
  std::vector<int> own_;
};

}  // namespace

std::unique_ptr<Move> MakeTermFlips(SubModel& model) {
  const Spikes& spikes = model.context().target.spikes;
  return spikes.terms ? std::make_unique<TermFlips>(*spikes.terms) : nullptr;
}

}  // namespace sticky
