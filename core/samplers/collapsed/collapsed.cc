#include "core/samplers/collapsed/collapsed.h"

#include <array>
#include <utility>

#include "core/samplers/block_sampler.h"

namespace sticky {
namespace {

// A sweep. A change here needs a new revision of the Gibbs kernels in kernels.cc.
constexpr std::array kMoves = {MakeFlips, MakeSwaps, MakeRefreshment};

// Takes one block through its sweeps.
class Sweeps {
 public:
  Sweeps(BlockView block, const SamplerContext& context, const State& start,
         std::unique_ptr<Move> last)
      : model_(std::move(block), context, start),
        tally_(model_.size()),
        sweeps_(context.step_length) {
    for (const auto make : kMoves) moves_.push_back(make(model_));
    moves_.push_back(std::move(last));
    std::erase(moves_, nullptr);
    for (const auto& move : moves_) move->Attach(model_);
  }

  void Restart(const State& start) { model_.Read(start); }
  void SetSweeps(double sweeps) { sweeps_ = sweeps; }
  void EndWarmup() {
    model_.block().view->EndWarmup();
    for (const auto& move : moves_) move->EndWarmup();
  }

  // As Sampler::Advance.
  absl::StatusOr<bool> Advance(int64_t& budget, State& state) {
    for (; static_cast<double>(sweep_) < sweeps_; ++sweep_, sweeping_ = false) {
      if (budget <= 0) return false;
      if (!std::exchange(sweeping_, true)) BeginSweep(budget);
      while (move_ < moves_.size() || model_.stale()) {
        if (budget <= 0) return false;
        if (model_.stale()) {
          STICKY_RETURN_IF_ERROR(model_.CatchUp(budget));
        } else {
          STICKY_ASSIGN_OR_RETURN(done, moves_[move_]->Advance(model_, tally_, budget));
          if (done) ++move_;
        }
      }
    }
    sweep_ = 0;
    model_.Draw(budget);
    for (const auto& move : moves_) move->Leave(model_);
    model_.Write(state);
    return true;
  }

  void Conditionals(std::span<double> inclusion) const {
    for (int i = 0; i < model_.size(); ++i)
      inclusion[model_.block().coordinates[i]] = tally_[i] / sweeps_;
  }

  void Transfer(Archive& archive) {
    archive(model_, tally_, sweeps_, sweep_, sweeping_, move_);
    for (const auto& move : moves_) archive(*move);
  }

 private:
  void BeginSweep(int64_t& budget) {
    move_ = 0;
    if (sweep_ == 0) {
      tally_.Clear();
      for (const auto& move : moves_) move->Enter(model_);
    }
    model_.BeginSweep(sweep_, budget);
  }

  SubModel model_;
  Tally tally_;  // Of this step.
  std::vector<std::unique_ptr<Move>> moves_;
  double sweeps_;
  // Where the step stands.
  int64_t sweep_ = 0;
  bool sweeping_ = false;
  size_t move_ = 0;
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
