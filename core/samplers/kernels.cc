#include "core/samplers/kernels.h"

#include <array>
#include <string>
#include <utility>

#include "core/samplers/general/general.h"
#include "core/samplers/gibbs/gibbs.h"
#include "core/samplers/hops.h"
#include "core/samplers/jumps.h"
#include "core/samplers/leaps.h"
#include "core/samplers/regrouping.h"
#include "core/samplers/zigzag/zigzag.h"

namespace sticky {
namespace {

using enum SamplerKind;

enum class Role : uint8_t { kPlain, kSubsampled, kAlsoJumps };

struct Row {
  SamplerKind sampler;
  // Raise the revision with any change to the kernel's path or to what its Transfer passes. Chains
  // that were saved under another name carry on from their portable part.
  const char* name;
  // Empty unless it works on the target's potential.
  std::optional<Kernel> (*bind)(const Target&, SpeedOf);
  PriorFeatures accepts;
  Role role = Role::kPlain;
};

constexpr PriorFeatures kTerms = kTiedTerms | kWideTerms;
constexpr PriorFeatures kAnyPrior =
    kSizeFactor | kGatedWeights | kGatedSlab | kTerms | kUnknownSlab;

// The first row that fits wins.
constexpr std::array kTable = {
    Row{kZigZag, "dense-zigzag/1", BindDenseZigZag, kAnyPrior & ~kUnknownSlab},
    Row{kZigZag, "sparse-zigzag/1", BindSparseZigZag, 0},
    Row{kZigZag, "logistic-zigzag/1", BindLogisticZigZag, kSizeFactor},
    Row{kZigZag, "subsampled-zigzag/1", BindSubsampledZigZag, kSizeFactor, Role::kSubsampled},
    Row{kZigZag, "written-zigzag/1", BindWrittenZigZag, 0},
    Row{kZigZag, "general-zigzag/1", BindGeneralZigZag, kAnyPrior | kGridOfAtoms},
    Row{kBouncy, "bouncy/1", BindBouncy, kAnyPrior | kGridOfAtoms},
    Row{kBoomerang, "boomerang/1", BindBoomerang, kAnyPrior},
    Row{kFactorisedBoomerang, "factorised-boomerang/1", BindFactorisedBoomerang, kAnyPrior},
    Row{kGibbs, "shortlist/2", BindShortlistGibbs, kSizeFactor | kGatedSlab, Role::kAlsoJumps},
    Row{kGibbs, "collapsed/3", BindCollapsedGibbs, kAnyPrior & ~kGatedWeights, Role::kAlsoJumps},
    Row{kGibbs, "polya-gamma/3", BindPolyaGammaGibbs, kSizeFactor},
    Row{kGibbs, "surrogate/3", BindMetropolisGibbs, kSizeFactor | kTerms, Role::kAlsoJumps},
    Row{kGibbs, "site-gibbs/2", BindSiteGibbs, 0, Role::kAlsoJumps},
    Row{kGibbs, "barrier-gibbs/2", BindBarrierGibbs, 0, Role::kAlsoJumps},
    Row{kHamiltonian, "dense-hamiltonian/1", BindDenseHamiltonian, kAnyPrior & ~kUnknownSlab},
    Row{kHamiltonian, "sparse-hamiltonian/1", BindSparseHamiltonian, 0},
};

constexpr std::array kNames = {std::pair{kZigZag, "zigzag"},
                               std::pair{kBouncy, "bouncy"},
                               std::pair{kBoomerang, "boomerang"},
                               std::pair{kFactorisedBoomerang, "factorised-boomerang"},
                               std::pair{kGibbs, "gibbs"},
                               std::pair{kReversibleJumpZigZag, "rj-zigzag"},
                               std::pair{kHamiltonian, "hamiltonian"}};

std::optional<Kernel> Find(const Target& target, SpeedOf speed, SamplerKind sampler, Role role) {
  // It differs only in how it sticks.
  if (sampler == kReversibleJumpZigZag) sampler = kZigZag;
  for (const Row& row : kTable) {
    const bool plays = row.role == role || (role == Role::kPlain && row.role == Role::kAlsoJumps);
    if (row.sampler != sampler || !plays || !target.spikes.NeedsOnly(row.accepts)) continue;
    std::optional<Kernel> kernel = row.bind(target, speed);
    if (!kernel) continue;
    kernel->subsampling = role == Role::kSubsampled;
    kernel->name = row.name;
    return sampler == kGibbs ? WithRegrouping(WithLeaps(*std::move(kernel), target), target)
                             : kernel;
  }
  return std::nullopt;
}

absl::StatusOr<Kernel> ChooseJumps(const Target& target, Kernel flow, std::optional<bool> wanted) {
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
  if (std::optional<Kernel> hopping = WithHops(flow, target, wanted.has_value()))
    return *std::move(hopping);
  std::optional<Kernel> gibbs;
  if (flow.flow != Flow::kSweeps) gibbs = Find(target, {}, kGibbs, Role::kAlsoJumps);
  if (!gibbs && wanted) {
    return Invalid(
        "jumps is on, which needs a PDMP, and not a mixture or a grid of atoms; use off");
  }
  if (!gibbs) return flow;
  Kernel jumping = WithJumps(flow, *std::move(gibbs), target);
  return wanted || jumping.step_cost < kCostliestJump ? std::move(jumping) : std::move(flow);
}

}  // namespace

absl::StatusOr<Kernel> ChooseKernel(const Target& target, SpeedOf speed, SamplerKind sampler,
                                    std::optional<bool> subsampling, std::optional<bool> jumps) {
  std::optional<Kernel> kernel =
      Find(target, speed, sampler, subsampling == true ? Role::kSubsampled : Role::kPlain);
  if (kernel && !subsampling) {
    std::optional<Kernel> rival = Find(target, speed, sampler, Role::kSubsampled);
    if (rival && rival->event_cost < kernel->event_cost) kernel = std::move(rival);
  }
  if (kernel) return ChooseJumps(target, *std::move(kernel), jumps);
  if (subsampling.value_or(false)) {
    return Invalid(
        "subsampling is on, which only plain logistic regression on single columns with zigzag or "
        "rj-zigzag supports; use off or auto");
  }
  std::string working;
  const char* asked = "";
  for (const auto& [kind, name] : kNames) {
    if (kind == sampler) asked = name;
    if (Find(target, speed, kind, Role::kPlain))
      absl::StrAppend(&working, working.empty() ? "" : ", ", name);
  }
  return Invalid("sampler is ", asked, ", which this model does not support; use one of ", working);
}

}  // namespace sticky
