#include "core/samplers/kernels.h"

#include <algorithm>
#include <array>

#include "core/samplers/zigzag/dense.h"

namespace sticky {
namespace {

struct Row {
  SamplerKind sampler;
  bool subsampling;
  std::optional<Kernel> (*bind)(const Target&);
};

template <typename P, auto kMake, auto kEventCost>
std::optional<Kernel> Bind(const Target& target) {
  const auto* potential = dynamic_cast<const P*>(target.potential.get());
  if (potential == nullptr) return std::nullopt;
  return Kernel{.event_cost = kEventCost(*potential, target.TypicalActive()),
                .make = [potential](const SamplerContext& context, const State& start) {
                  return kMake(*potential, context, start);
                }};
}

constexpr std::array kTable = {
    Row{SamplerKind::kZigZag, false, Bind<DenseQuadratic, MakeDenseZigZag, DenseZigZagEventCost>},
};

}  // namespace

absl::StatusOr<Kernel> ChooseKernel(const Target& target, SamplerKind sampler,
                                    std::optional<bool> subsampling) {
  std::optional<Kernel> best;
  for (const Row& row : kTable) {
    if (row.sampler != sampler || row.subsampling != subsampling.value_or(row.subsampling))
      continue;
    std::optional<Kernel> kernel = row.bind(target);
    if (!kernel || (best && best->event_cost <= kernel->event_cost)) continue;
    kernel->subsampling = row.subsampling;
    best = std::move(kernel);
  }
  if (best) return *std::move(best);
  return Invalid("subsampling is on, which this model does not support; use off or auto");
}

}  // namespace sticky
