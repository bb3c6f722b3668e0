// Offers each tied term in turn a flip, with its conditional probability.
//
// It must follow the flips of single coordinates, which have tallied each tied term as it stands.
// This replaces that 0 or 1 by the probability.
#include <vector>

#include "core/numerics/range.h"
#include "core/numerics/special.h"
#include "core/samplers/collapsed/move.h"

namespace sticky {
namespace {

class TermFlips : public Move {
 public:
  TermFlips(SubModel& model, const TermStructure& terms)
      : Move(model, MoveKind::kTermFlip), terms_(terms), flips_(terms.count()) {}

  absl::StatusOr<bool> Advance(Turn& turn) override {
    for (; next_ < terms_.count(); ++next_) {
      if (MustWait(turn)) return false;
      Spend(CollapsedCosts::kLook, turn.allowance);
      if (terms_[next_].tied()) STICKY_RETURN_IF_ERROR(Offer(terms_[next_], flips_[next_], turn));
    }
    next_ = 0;
    return true;
  }
  void Transfer(Archive& archive) override { archive(next_, flips_); }

 private:
  // Most sweeps find the model as the last one left it.
  struct Known {
    double probability = 0;
    int64_t version = -1;
  };

  absl::Status Offer(const TermStructure::Term& term, Known& flip, Turn& turn) {
    const auto is_in = [&](int i) { return model_.swept().IsActive(i); };
    const bool in = is_in(term.first);
    const std::span<const int> own = std::span(coordinates_).subspan(term.first, term.size);
    const std::span<const int> leaving = own.first(in ? own.size() : 0);
    const std::span<const int> joining = own.subspan(leaving.size());
    if (flip.version != model_.version()) {
      flip = {terms_.MayFlip(term, is_in)
                  ? Logistic(model_.LogOdds(leaving, joining, turn.allowance))
                  : 0,
              model_.version()};
    }
    if (flip.probability == 0) return absl::OkStatus();
    ++turn.count.offers;
    for (const int i : own) turn.tally.AddFlip(i, 0, in ? -flip.probability : flip.probability);
    return random().Uniform() < flip.probability ? model_.Change(leaving, joining, 1, turn)
                                                 : absl::OkStatus();
  }

  const TermStructure& terms_;
  const std::vector<int> coordinates_ = Range(0, model_.size());
  int next_ = 0;
  std::vector<Known> flips_;
};

}  // namespace

void AddTermFlips(SubModel& model, Moves& moves) {
  const Spikes& spikes = model.context().target.spikes;
  if (spikes.terms) moves.push_back(std::make_unique<TermFlips>(model, *spikes.terms));
}

}  // namespace sticky
