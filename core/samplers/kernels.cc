#include "core/samplers/kernels.h"

#include <array>
#include <string>
#include <utility>

#include "core/samplers/cycle.h"
#include "core/samplers/general/general.h"
#include "core/samplers/gibbs/gibbs.h"
#include "core/samplers/zigzag/zigzag.h"

namespace sticky {
namespace {

using enum SamplerKind;

// In both tables the first row that fits wins, and `bind` gives nothing unless the kernel works on
// the target's potential. Raise the revision in a name with any change to the kernel's path or to
// what its Transfer passes. Chains that were saved under another name carry on from their portable
// part.
struct FlowRow {
  SamplerKind sampler;
  const char* name;
  std::optional<Kernel> (*bind)(const Target&, SpeedOf);
  PriorFeatures accepts;
  bool subsampled = false;
};

struct GibbsRow {
  const char* name;
  std::optional<Kernel> (*bind)(const Target&, const SamplerTuning&);
  PriorFeatures accepts;
};

constexpr PriorFeatures kTerms = kTiedTerms | kWideTerms;
constexpr PriorFeatures kAnyPrior =
    kSizeFactor | kGatedWeights | kGatedSlab | kTerms | kUnknownSlab;

constexpr std::array kFlows = {
    FlowRow{kZigZag, "dense-zigzag/1", BindDenseZigZag, kAnyPrior & ~kUnknownSlab},
    FlowRow{kZigZag, "sparse-zigzag/1", BindSparseZigZag, 0},
    FlowRow{kZigZag, "logistic-zigzag/1", BindLogisticZigZag, kSizeFactor},
    FlowRow{kZigZag, "subsampled-zigzag/1", BindSubsampledZigZag, kSizeFactor, true},
    FlowRow{kZigZag, "written-zigzag/2", BindWrittenZigZag, 0},
    FlowRow{kZigZag, "general-zigzag/2", BindGeneralZigZag, kAnyPrior | kGridOfAtoms},
    FlowRow{kBouncy, "bouncy/2", BindBouncy, kAnyPrior | kGridOfAtoms},
    FlowRow{kBoomerang, "boomerang/2", BindBoomerang, kAnyPrior},
    FlowRow{kFactorisedBoomerang, "factorised-boomerang/2", BindFactorisedBoomerang, kAnyPrior},
    FlowRow{kHamiltonian, "dense-hamiltonian/1", BindDenseHamiltonian, kAnyPrior & ~kUnknownSlab},
    FlowRow{kHamiltonian, "sparse-hamiltonian/1", BindSparseHamiltonian, 0},
};

constexpr std::array kGibbsKernels = {
    GibbsRow{"shortlist/5", BindShortlistGibbs, kSizeFactor | kGatedSlab},
    GibbsRow{"collapsed/6", BindCollapsedGibbs, kAnyPrior & ~kGatedWeights},
    GibbsRow{"surrogate/6", BindMetropolisGibbs, kSizeFactor | kTerms},
    GibbsRow{"site-gibbs/3", BindSiteGibbs, 0},
    GibbsRow{"barrier-gibbs/4", BindBarrierGibbs, 0},
};

// The moves of the whole state that go with any Gibbs kernel. A change to one of them needs a new
// revision in cycle.cc.
constexpr std::array kStateMoves = {BindLeaps, BindRegrouping, BindRescaling, BindTails};

constexpr std::array kNames = {std::pair{kZigZag, "zigzag"},
                               std::pair{kBouncy, "bouncy"},
                               std::pair{kBoomerang, "boomerang"},
                               std::pair{kFactorisedBoomerang, "factorised-boomerang"},
                               std::pair{kGibbs, "gibbs"},
                               std::pair{kReversibleJumpZigZag, "rj-zigzag"},
                               std::pair{kHamiltonian, "hamiltonian"}};

std::optional<Kernel> FindFlow(const Target& target, SpeedOf speed, SamplerKind sampler,
                               bool subsampled) {
  // It differs only in how it sticks.
  if (sampler == kReversibleJumpZigZag) sampler = kZigZag;
  for (const FlowRow& row : kFlows) {
    if (row.sampler != sampler || row.subsampled != subsampled ||
        !target.spikes.NeedsOnly(row.accepts))
      continue;
    std::optional<Kernel> kernel = row.bind(target, speed);
    if (!kernel) continue;
    kernel->subsampling = subsampled;
    kernel->name = row.name;
    return kernel;
  }
  return std::nullopt;
}

// A Gibbs sampler, or with a flow that flow with jumps.
std::optional<Kernel> FindGibbs(const Target& target, const SamplerTuning& tuning,
                                const std::optional<Kernel>& flow) {
  for (const GibbsRow& row : kGibbsKernels) {
    if (!target.spikes.NeedsOnly(row.accepts)) continue;
    std::optional<Kernel> gibbs = row.bind(target, tuning);
    if (!gibbs) continue;
    gibbs->name = row.name;
    std::vector<StateMove> moves;
    for (const auto bind : kStateMoves) {
      if (auto move = bind(target, tuning.moves)) moves.push_back(*std::move(move));
    }
    return MakeCycle(std::move(moves), std::move(gibbs), flow, target, tuning.moves);
  }
  return std::nullopt;
}

absl::StatusOr<Kernel> ChooseJumps(const Target& target, const SamplerTuning& tuning, Kernel flow,
                                   std::optional<bool> wanted) {
  // Unasked, jumps are left out where one would take most of a second.
  constexpr double kCostliestJump = 5e8;
  if (target.spikes.Needs(kWideTerms) && flow.flow != Flow::kSweeps) {
    if (wanted == false) {
      return Invalid(
          "jumps is off, but a flow cannot move a term of several coefficients in or out; turn "
          "`jumps` on, use `sampler` gibbs, or select single indicators with `factors` levels");
    }
    wanted = true;
  }
  if (wanted == false) return flow;
  if (std::optional<StateMove> darts = BindDarts(target, tuning.moves, wanted.has_value()))
    return MakeCycle({*std::move(darts)}, std::nullopt, std::move(flow), target, tuning.moves);
  std::optional<Kernel> jumping;
  if (flow.flow != Flow::kSweeps) jumping = FindGibbs(target, tuning, flow);
  if (!jumping && wanted) {
    return Invalid(
        "jumps is on, which needs a PDMP, and not a mixture or a grid of atoms; use off");
  }
  return jumping && (wanted || jumping->step_cost < kCostliestJump) ? *std::move(jumping)
                                                                    : std::move(flow);
}

}  // namespace

absl::StatusOr<Kernel> ChooseKernel(const Target& target, SpeedOf speed, SamplerKind sampler,
                                    std::optional<bool> subsampling, std::optional<bool> jumps,
                                    const SamplerTuning& tuning) {
  const auto find = [&](SamplerKind kind, bool subsampled) {
    return kind == kGibbs && !subsampled ? FindGibbs(target, tuning, std::nullopt)
                                         : FindFlow(target, speed, kind, subsampled);
  };
  std::optional<Kernel> kernel = find(sampler, subsampling == true);
  if (kernel && !subsampling) {
    std::optional<Kernel> rival = find(sampler, true);
    if (rival && rival->event_cost < kernel->event_cost) kernel = std::move(rival);
  }
  if (kernel) return ChooseJumps(target, tuning, *std::move(kernel), jumps);
  if (subsampling.value_or(false)) {
    return Invalid(
        "subsampling is on, which only plain logistic regression on single columns with zigzag or "
        "rj-zigzag supports; use off or auto");
  }
  std::string working;
  const char* asked = "";
  for (const auto& [kind, name] : kNames) {
    if (kind == sampler) asked = name;
    if (find(kind, false)) absl::StrAppend(&working, working.empty() ? "" : ", ", name);
  }
  return Invalid("sampler is ", asked, ", which this model does not support; use one of ", working);
}

}  // namespace sticky
