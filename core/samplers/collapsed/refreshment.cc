// Renews the coefficients under a view that is not exact, where they cannot simply be drawn.
//
// Each sweep makes one preconditioned Crank-Nicolson proposal. Where the view fits badly, as it
// does along a one-sided likelihood or over many coefficients, those are short or refused, and
// Hamiltonian paths are worth more.
#include <algorithm>
#include <cmath>

#include "core/samplers/collapsed/move.h"

namespace sticky {
namespace {

// A move with a size of step, up to 1, that the warm-up adapts by the rule of Robbins and Monro.
class Refreshment : public Move {
 public:
  Refreshment(SubModel& model, MoveKind kind, const MovePolicy& policy, double acceptance)
      : Move(model, kind, policy), acceptance_(acceptance) {}

  void EndWarmup() override { tuning_ = false; }
  void Transfer(Archive& archive) override { archive(size_, tuning_); }

 protected:
  void Count(Correction::Outcome outcome, double cost, Turn& turn) {
    constexpr double kLearningRate = 0.2;
    constexpr double kSmallest = 0.03;
    turn.count.Add(outcome.accepted);
    Spend(cost + model_.pivots().costs().Draw(), turn.allowance);
    if (tuning_)
      size_ = std::clamp(size_ * (1 + kLearningRate * (outcome.probability - acceptance_)),
                         kSmallest, 1.0);
  }

  const double acceptance_;
  double size_ = 1;
  bool tuning_ = true;
};

class CrankNicolson : public Refreshment {
 public:
  CrankNicolson(SubModel& model, const RefreshmentTuning& tuning)
      : Refreshment(model, MoveKind::kCrankNicolson, {}, tuning.crank_nicolson_acceptance) {}

  absl::StatusOr<bool> Advance(Turn& turn) override {
    constexpr double kMemory = 30;  // In sweeps.
    const Correction::Outcome outcome = model_.correction()->Refresh(size_);
    if (tuning_) jump_ += (outcome.probability * size_ * size_ - jump_) / kMemory;
    Count(outcome, model_.correction()->Cost(), turn);
    return true;
  }
  // Its mean squared jump, where that of a fresh draw is 1.
  double jump() const { return jump_; }
  void Transfer(Archive& archive) override {
    Refreshment::Transfer(archive);
    archive(jump_);
  }

 private:
  double jump_ = 0.5;
};

class HamiltonianPaths : public Refreshment {
 public:
  HamiltonianPaths(SubModel& model, const SamplerTuning& tuning, const CrankNicolson& rival)
      : Refreshment(model, MoveKind::kHamiltonianPath, tuning.moves.hamiltonian_paths,
                    tuning.refreshment.hamiltonian_acceptance),
        rival_(rival) {
    size_ = 0.5;
  }

  absl::StatusOr<bool> Advance(Turn& turn) override {
    const RefreshmentTuning& tuning = model_.context().tuning.refreshment;
    const auto steps =
        static_cast<int>(std::min(std::ceil(tuning.path_angle / size_), tuning.most_path_steps));
    Correction& correction = *model_.correction();
    // Angles vary, so that no path is periodic and some are fine enough for the steepest wall.
    Count(correction.FollowPath(size_ * (0.3 + random().Uniform()), steps),
          correction.PathCost(steps), turn);
    return true;
  }
  // Nothing while Crank-Nicolson does half as well as fresh draws, and the most from a quarter.
  std::optional<double> Worth() const override {
    return std::clamp(2 - 4 * rival_.jump(), 0.0, 1.0);
  }

 private:
  const CrankNicolson& rival_;
};

}  // namespace

void AddRefreshments(SubModel& model, Moves& moves) {
  if (model.correction() == nullptr) return;
  const SamplerTuning& tuning = model.context().tuning;
  auto crank_nicolson = std::make_unique<CrankNicolson>(model, tuning.refreshment);
  auto paths = std::make_unique<HamiltonianPaths>(model, tuning, *crank_nicolson);
  moves.push_back(std::move(crank_nicolson));
  moves.push_back(std::move(paths));
}

}  // namespace sticky
