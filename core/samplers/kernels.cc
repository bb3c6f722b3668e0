#include "core/samplers/kernels.h"

#include <array>
#include <string>
#include <utility>

#include "core/samplers/general/general.h"
#include "core/samplers/gibbs/gibbs.h"
#include "core/samplers/jumps.h"
#include "core/samplers/zigzag/zigzag.h"

namespace sticky {
namespace {

using enum SamplerKind;

enum class Feature : uint8_t { kNone, kSubsampling, kGridOfAtoms };

struct Row {
  SamplerKind sampler;
  // Empty unless it works on the target's potential.
  std::optional<Kernel> (*bind)(const Target&, SpeedOf);
  Feature feature = Feature::kNone;
};

// The first row that fits wins. A saved chain needs the kernel that it ran on, so that order must
// hold.
constexpr std::array kTable = {
    Row{kZigZag, BindDenseZigZag},
    Row{kZigZag, BindSparseZigZag},
    Row{kZigZag, BindLogisticZigZag},
    Row{kZigZag, BindSubsampledZigZag, Feature::kSubsampling},
    Row{kZigZag, BindGeneralZigZag, Feature::kGridOfAtoms},
    Row{kBouncy, BindBouncy, Feature::kGridOfAtoms},
    Row{kBoomerang, BindBoomerang},
    Row{kFactorisedBoomerang, BindFactorisedBoomerang},
    Row{kGibbs, BindCollapsedGibbs},
    Row{kGibbs, BindPolyaGammaGibbs},
    Row{kGibbs, BindMetropolisGibbs},
    Row{kGibbs, BindSiteGibbs},
};

constexpr std::array kNames = {"zigzag", "bouncy",   "boomerang", "factorised-boomerang",
                               "gibbs",  "rj-zigzag"};

std::optional<Kernel> Find(const Target& target, SpeedOf speed, SamplerKind sampler,
                           bool subsampling) {
  // It differs only in how it sticks.
  if (sampler == kReversibleJumpZigZag) sampler = kZigZag;
  for (const Row& row : kTable) {
    if (row.sampler != sampler || (row.feature == Feature::kSubsampling) != subsampling) continue;
    if (target.spikes.spacing > 0 && row.feature != Feature::kGridOfAtoms) continue;
    std::optional<Kernel> kernel = row.bind(target, speed);
    if (!kernel) continue;
    kernel->subsampling = subsampling;
    return kernel;
  }
  return std::nullopt;
}

absl::StatusOr<Kernel> ChooseJumps(const Target& target, Kernel flow, std::optional<bool> wanted) {
  // Unasked, jumps are left out where one would take most of a second.
  constexpr double kCostliestJump = 5e8;
  if (wanted == false) return flow;
  std::optional<Kernel> gibbs;
  if (flow.flow != Flow::kSweeps && target.spikes.spacing == 0) {
    gibbs = BindCollapsedGibbs(target, {});
    if (!gibbs) gibbs = BindMetropolisGibbs(target, {});
  }
  if (!gibbs && wanted) {
    return Invalid(
        "jumps is on, which needs a PDMP on a regression, a network or a dense Gaussian target "
        "with one atom; use off");
  }
  if (!gibbs) return flow;
  Kernel jumping = WithJumps(flow, *std::move(gibbs), target);
  return wanted || jumping.step_cost < kCostliestJump ? std::move(jumping) : std::move(flow);
}

}  // namespace

absl::StatusOr<Kernel> ChooseKernel(const Target& target, SpeedOf speed, SamplerKind sampler,
                                    std::optional<bool> subsampling, std::optional<bool> jumps) {
  std::optional<Kernel> kernel = Find(target, speed, sampler, subsampling.value_or(false));
  if (kernel && !subsampling) {
    std::optional<Kernel> rival = Find(target, speed, sampler, true);
    if (rival && rival->event_cost < kernel->event_cost) kernel = std::move(rival);
  }
  if (kernel) return ChooseJumps(target, *std::move(kernel), jumps);
  if (subsampling.value_or(false)) {
    return Invalid(
        "subsampling is on, which only plain logistic regression with zigzag or rj-zigzag "
        "supports; use "
        "off or auto");
  }
  std::string working;
  for (size_t kind = 0; kind < kNames.size(); ++kind) {
    if (!Find(target, speed, static_cast<SamplerKind>(kind), false)) continue;
    absl::StrAppend(&working, working.empty() ? "" : ", ", kNames[kind]);
  }
  return Invalid("sampler is ", kNames[static_cast<size_t>(sampler)],
                 ", which this model does not support; use one of ", working);
}

}  // namespace sticky
