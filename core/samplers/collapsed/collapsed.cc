#include "core/samplers/collapsed/collapsed.h"

#include <algorithm>
#include <utility>

#include "core/samplers/block_sampler.h"
#include "core/samplers/collapsed/controls.h"
#include "core/samplers/collapsed/exploring/explorer.h"

namespace sticky {
namespace {

// Takes one block through its sweeps.
class Sweeps {
 public:
  Sweeps(BlockView block, const SamplerContext& context, const State& start, const AddMoves& more)
      : sweeper_(std::move(block), context, start, more),
        explorer_(model().block().explorer.get()),
        tally_(model().size()),
        sums_(model().size()),
        controls_(model().size()) {}

  const Explorer* explorer() const { return explorer_; }
  void Restart(const State& start) { model().Read(start); }
  void SetSweeps(int64_t sweeps) { sweeps_ = static_cast<double>(sweeps); }
  void EndWarmup() {
    model().block().view->EndWarmup();
    for (const auto& move : sweeper_.moves()) move->EndWarmup();
    if (explorer_ != nullptr) explorer_->EndWarmup();
    warm_ = true;
  }

  // As Sampler::Advance.
  absl::StatusOr<bool> Advance(int64_t& allowance, State& state) {
    const int64_t before = allowance;
    STICKY_ASSIGN_OR_RETURN(swept, RunSweeps(allowance));
    work_ += static_cast<double>(before - allowance);
    if (!swept) return false;
    model().Draw(allowance);
    for (const auto& move : sweeper_.moves()) move->Leave();
    model().Write(state);
    if (!warm_) sweeper_.Adapt();
    if (explorer_ != nullptr) explorer_->EndStep(model(), tally_, sweeps_, work_);
    for (int i = 0; i < model().size(); ++i) sums_[i] = tally_[i];
    if (warm_) Spend(controls_.AddStep(tally_, sweeps_, sums_), allowance);
    work_ = 0;
    return true;
  }

  void Conditionals(std::span<double> inclusion) const {
    const std::vector<int>& coordinates = sweeper_.model().block().coordinates;
    for (int i = 0; i < std::ssize(coordinates); ++i)
      inclusion[coordinates[i]] = sums_[i] / sweeps_;
  }

  void Transfer(Archive& archive) {
    archive(sweeper_, tally_, sums_, controls_, warm_, sweeps_, sweep_, begun_, work_);
    if (explorer_ != nullptr) archive(*explorer_);
  }

 private:
  SubModel& model() { return sweeper_.model(); }

  // False if the allowance ran out before the step's last sweep had ended.
  absl::StatusOr<bool> RunSweeps(int64_t& allowance) {
    do {
      if (allowance <= 0) return false;
      if (!std::exchange(begun_, true)) {
        tally_.Clear();
        for (const auto& move : sweeper_.moves()) move->Enter();
      }
      STICKY_ASSIGN_OR_RETURN(swept, explorer_ != nullptr
                                         ? explorer_->Sweep(sweeper_, tally_, allowance)
                                         : sweeper_.Sweep(tally_, allowance));
      if (!swept) return false;
    } while (static_cast<double>(++sweep_) < sweeps_);
    sweep_ = 0;
    begun_ = false;
    return true;
  }

  Sweeper sweeper_;
  Explorer* const explorer_;
  Tally tally_;               // Of this step.
  std::vector<double> sums_;  // The last step's tally, as the controls have corrected it.
  Controls controls_;
  bool warm_ = false;
  double sweeps_ = 1;  // In a step.
  // Where the step stands.
  int64_t sweep_ = 0;
  bool begun_ = false;
  double work_ = 0;
};

class Collapsed : public BlockSampler<Sweeps> {
 public:
  bool Restart(const State& start) override {
    for (Sweeps& block : blocks) block.Restart(start);
    return true;
  }
  int64_t FewestSweeps() const override {
    int64_t fewest = 0;
    for (const Sweeps& block : blocks) {
      if (block.explorer() != nullptr) fewest = std::max(fewest, block.explorer()->FewestSweeps());
    }
    return fewest;
  }
  bool JoinsModes() const override {
    return !blocks.empty() && blocks[0].explorer() != nullptr && blocks[0].explorer()->JoinsModes();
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
