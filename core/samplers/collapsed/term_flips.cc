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
  explicit TermFlips(const TermStructure& terms) : terms_(terms), flips_(terms.count()) {}

  void Attach(SubModel& model) override { model_ = &model; }

  absl::StatusOr<bool> Advance(SubModel& model, Tally& tally, int64_t& budget) override {
    const auto is_in = [&](int i) { return model.swept().IsActive(i); };
    for (; next_ < terms_.count(); ++next_) {
      if (budget <= 0 || model.stale()) return false;
      Spend(kLookingCost, budget);
      if (!terms_[next_].tied()) continue;
      Known& flip = flips_[next_];
      const bool weighed = flip.version != model.version();
      if (weighed)
        flip = {terms_.MayFlip(terms_[next_], is_in) ? Weigh(budget) : 0, model.version()};
      if (flip.probability > 0) Offer(flip.probability, weighed, tally, budget);
    }
    next_ = 0;
    return true;
  }
  void Transfer(Archive& archive) override {
    // The model has been loaded by now, and counts its versions afresh.
    for (Known& flip : flips_) flip.version -= model_->version();
    archive(next_, flips_);
    for (Known& flip : flips_) flip.version += model_->version();
  }

 private:
  // Most sweeps find the model as the last one left it.
  struct Known {
    double probability = 0;
    int64_t version = -1;
  };

  bool IsIn() const { return model_->swept().IsActive(terms_[next_].first); }

  double Weigh(int64_t& budget) {
    own_.resize(terms_[next_].size);
    std::iota(own_.begin(), own_.end(), terms_[next_].first);
    return 1 / (1 + std::exp(IsIn() ? -model_->Weigh(own_, {}, budget)
                                    : -model_->Weigh({}, own_, budget)));
  }

  void Offer(double probability, bool weighed, Tally& tally, int64_t& budget) {
    const TermStructure::Term& term = terms_[next_];
    for (int k = 0; k < term.size; ++k)
      tally.AddFlip(term.first + k, 0, IsIn() ? -probability : probability);
    if (model_->context().random.Uniform() >= probability) return;
    if (!weighed) Weigh(budget);
    model_->ChangeTerms(1, tally, budget);
  }

  const TermStructure& terms_;
  SubModel* model_ = nullptr;
  int next_ = 0;
  std::vector<Known> flips_;
  std::vector<int> own_;
};

}  // namespace

std::unique_ptr<Move> MakeTermFlips(SubModel& model) {
  const Spikes& spikes = model.context().target.spikes;
  return spikes.terms ? std::make_unique<TermFlips>(*spikes.terms) : nullptr;
}

}  // namespace sticky
