#include "core/samplers/collapsed/collapsed.h"

#include <algorithm>
#include <utility>

#include "core/samplers/block_sampler.h"
#include "core/samplers/collapsed/controls.h"
#include "core/samplers/collapsed/ladder.h"
#include "core/samplers/collapsed/pilot.h"

namespace sticky {
namespace {

// Takes one block through its sweeps.
class Sweeps {
 public:
  Sweeps(BlockView block, const SamplerContext& context, const State& start,
         std::unique_ptr<Move> last)
      : ladder_(std::make_unique<Replica>(std::move(block), context, start, std::move(last))),
        tally_(model().size()),
        sums_(model().size()),
        controls_(model().size()),
        pilot_(model().size(), model().block().may_temper),
        wanted_(context.step_length) {}

  void Restart(const State& start) { model().Read(start); }
  // The caller goes by what steps have cost, which misleads it once the pilot has added to one.
  void SetSweeps(double sweeps) {
    if (!lengthened_) wanted_ = sweeps;
  }
  void EndWarmup() {
    model().block().view->EndWarmup();
    for (const auto& move : ladder_.cold().moves()) move->EndWarmup();
    if (ladder_.rungs() == 1) ladder_.cold().ChoosePeriods();
    pilot_.Stop();
    warm_ = true;
  }

  // As Sampler::Advance.
  absl::StatusOr<bool> Advance(int64_t& budget, State& state) {
    const int64_t before = budget;
    STICKY_ASSIGN_OR_RETURN(swept, RunSweeps(budget));
    cost_ += before - budget;
    if (!swept) return false;
    model().Draw(budget);
    for (const auto& move : ladder_.cold().moves()) move->Leave(model());
    model().Write(state);
    if (pilot_.running()) {
      if (const auto ratio = pilot_.AddStep(tally_, sweeps_, cost_)) ladder_.Raise(*ratio);
    }
    for (int i = 0; i < model().size(); ++i) sums_[i] = tally_[i];
    if (warm_) Spend(controls_.AddStep(tally_, sweeps_, sums_), budget);
    cost_ = 0;
    return true;
  }

  void Conditionals(std::span<double> inclusion) const {
    const std::vector<int>& coordinates = ladder_.cold().model().block().coordinates;
    for (int i = 0; i < std::ssize(coordinates); ++i)
      inclusion[coordinates[i]] = sums_[i] / sweeps_;
  }

  void Transfer(Archive& archive) {
    archive(ladder_, tally_, sums_, controls_, pilot_, warm_, wanted_, lengthened_, sweeps_, sweep_,
            stage_, cost_);
  }

 private:
  enum class Stage : uint8_t { kBetweenSweeps, kCold, kHot };

  SubModel& model() { return ladder_.cold().model(); }

  // False if the budget ran out before the step's last sweep had ended.
  absl::StatusOr<bool> RunSweeps(int64_t& budget) {
    do {
      if (budget <= 0) return false;
      if (stage_ == Stage::kBetweenSweeps) BeginSweep(budget);
      if (stage_ == Stage::kCold) {
        STICKY_ASSIGN_OR_RETURN(swept, ladder_.cold().Sweep(tally_, budget));
        if (!swept) return false;
        if (pilot_.running()) pilot_.AddSweep(model().LogMass());
        stage_ = Stage::kHot;
      }
      STICKY_ASSIGN_OR_RETURN(climbed, ladder_.Climb(budget));
      if (!climbed) return false;
      stage_ = Stage::kBetweenSweeps;
    } while (static_cast<double>(++sweep_) < sweeps_);
    sweep_ = 0;
    return true;
  }

  void BeginSweep(int64_t& budget) {
    stage_ = Stage::kCold;
    if (sweep_ == 0) {
      sweeps_ = std::max(wanted_, pilot_.sweeps());
      lengthened_ = lengthened_ || sweeps_ > wanted_;
      tally_.Clear();
      for (const auto& move : ladder_.cold().moves()) move->Enter(model());
    }
    model().BeginSweep(sweep_, budget);
  }

  Ladder ladder_;
  Tally tally_;               // Of this step.
  std::vector<double> sums_;  // The last step's tally, as the controls have corrected it.
  Controls controls_;
  Pilot pilot_;
  bool warm_ = false;
  double wanted_;  // Sweeps in a step.
  bool lengthened_ = false;
  // Where the step stands.
  double sweeps_ = 1;
  int64_t sweep_ = 0;
  Stage stage_ = Stage::kBetweenSweeps;
  int64_t cost_ = 0;
};

class Collapsed : public BlockSampler<Sweeps> {
 public:
  bool Restart(const State& start) override {
    for (Sweeps& block : blocks) block.Restart(start);
    return true;
  }
  void SetSweeps(double sweeps) override {
    for (Sweeps& block : blocks) block.SetSweeps(sweeps);
  }
  void EndWarmup(State& /*state*/) override {
    for (Sweeps& block : blocks) block.EndWarmup();
  }
  bool Conditionals(std::span<double> inclusion) const override {
    for (const Sweeps& block : blocks) block.Conditionals(inclusion);
    return true;
  }
};

}  // namespace

std::unique_ptr<Sampler> MakeCollapsed(std::vector<BlockView> blocks, const SamplerContext& context,
                                       const State& start, std::unique_ptr<Move> last) {
  auto sampler = std::make_unique<Collapsed>();
  for (BlockView& block : blocks)
    sampler->blocks.emplace_back(std::move(block), context, start, std::exchange(last, nullptr));
  return sampler;
}

}  // namespace sticky
