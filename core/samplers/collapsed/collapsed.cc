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
  Sweeps(BlockView block, const SamplerContext& context, const State& start, const AddMoves& more)
      : counts_(context.moves),
        ladder_(std::make_unique<Replica>(std::move(block), context, start, more)),
        tally_(model().size()),
        sums_(model().size()),
        controls_(model().size()),
        pilot_(model().size(), model().block().may_temper, context.tuning.tempering) {}

  void Restart(const State& start) { model().Read(start); }
  int64_t FewestSweeps() const { return pilot_.sweeps(); }
  void SetSweeps(int64_t sweeps) { sweeps_ = static_cast<double>(sweeps); }
  void EndWarmup() {
    model().block().view->EndWarmup();
    for (const auto& move : ladder_.cold().moves()) move->EndWarmup();
    pilot_.Stop();
    warm_ = true;
  }

  // As Sampler::Advance.
  absl::StatusOr<bool> Advance(int64_t& allowance, State& state) {
    const int64_t before = allowance;
    STICKY_ASSIGN_OR_RETURN(swept, RunSweeps(allowance));
    cost_ += before - allowance;
    if (!swept) return false;
    model().Draw(allowance);
    for (const auto& move : ladder_.cold().moves()) move->Leave();
    model().Write(state);
    if (!warm_) ladder_.Adapt();
    if (pilot_.running()) {
      if (const auto ratio = pilot_.AddStep(tally_, sweeps_, cost_)) ladder_.Raise(*ratio);
    }
    for (int i = 0; i < model().size(); ++i) sums_[i] = tally_[i];
    if (warm_) Spend(controls_.AddStep(tally_, sweeps_, sums_), allowance);
    cost_ = 0;
    return true;
  }

  void Conditionals(std::span<double> inclusion) const {
    const std::vector<int>& coordinates = ladder_.cold().model().block().coordinates;
    for (int i = 0; i < std::ssize(coordinates); ++i)
      inclusion[coordinates[i]] = sums_[i] / sweeps_;
  }

  void Transfer(Archive& archive) {
    archive(ladder_, tally_, sums_, controls_, pilot_, warm_, sweeps_, sweep_, stage_, cost_);
  }

 private:
  enum class Stage : uint8_t { kBetweenSweeps, kCold, kHot };

  SubModel& model() { return ladder_.cold().model(); }

  // False if the allowance ran out before the step's last sweep had ended.
  absl::StatusOr<bool> RunSweeps(int64_t& allowance) {
    do {
      if (allowance <= 0) return false;
      if (stage_ == Stage::kBetweenSweeps && sweep_ == 0) {
        tally_.Clear();
        ladder_.Enter();
      }
      if (stage_ == Stage::kBetweenSweeps) stage_ = Stage::kCold;
      if (stage_ == Stage::kCold) {
        STICKY_ASSIGN_OR_RETURN(swept, ladder_.cold().Sweep(tally_, counts_, allowance));
        if (!swept) return false;
        if (pilot_.running()) pilot_.AddSweep(model().LogMass());
        stage_ = Stage::kHot;
      }
      STICKY_ASSIGN_OR_RETURN(climbed, Temper(allowance));
      if (!climbed) return false;
      stage_ = Stage::kBetweenSweeps;
    } while (static_cast<double>(++sweep_) < sweeps_);
    sweep_ = 0;
    return true;
  }

  absl::StatusOr<bool> Temper(int64_t& allowance) {
    if (ladder_.rungs() == 1) return true;
    MoveCount count;
    absl::StatusOr<bool> climbed = counts_.Charge(MoveKind::kTempering, allowance,
                                                  [&] { return ladder_.Climb(count, allowance); });
    counts_.Add(MoveKind::kTempering, count);
    return climbed;
  }

  MoveCounts& counts_;
  Ladder ladder_;
  Tally tally_;               // Of this step.
  std::vector<double> sums_;  // The last step's tally, as the controls have corrected it.
  Controls controls_;
  Pilot pilot_;
  bool warm_ = false;
  double sweeps_ = 1;  // In a step.
  // Where the step stands.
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
  int64_t FewestSweeps() const override {
    int64_t fewest = 0;
    for (const Sweeps& block : blocks) fewest = std::max(fewest, block.FewestSweeps());
    return fewest;
  }
  void SetSweeps(int64_t sweeps) override {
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
                                       const State& start, const AddMoves& more) {
  auto sampler = std::make_unique<Collapsed>();
  for (BlockView& block : blocks)
    sampler->blocks.emplace_back(std::move(block), context, start, more);
  return sampler;
}

}  // namespace sticky
