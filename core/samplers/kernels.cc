#include "core/samplers/kernels.h"

#include <algorithm>
#include <array>

#include "core/samplers/zigzag/zigzag.h"

namespace sticky {
namespace {

struct Row {
  SamplerKind sampler;
  bool subsampling;
  // Empty unless it works on the target's potential.
  std::optional<Kernel> (*bind)(const Target&, SpeedOf);
};

constexpr std::array kTable = {
    Row{SamplerKind::kZigZag, false, BindDenseZigZag},
    Row{SamplerKind::kZigZag, false, BindSparseZigZag},
    Row{SamplerKind::kZigZag, false, BindLogisticZigZag},
    Row{SamplerKind::kZigZag, true, BindSubsampledZigZag},
};

}  // namespace

absl::StatusOr<Kernel> ChooseKernel(const Target& target, SpeedOf speed, SamplerKind sampler,
                                    std::optional<bool> subsampling) {
  std::optional<Kernel> best;
  for (const Row& row : kTable) {
    if (row.sampler != sampler || row.subsampling != subsampling.value_or(row.subsampling))
      continue;
    std::optional<Kernel> kernel = row.bind(target, speed);
    if (!kernel || (best && best->event_cost <= kernel->event_cost)) continue;
    kernel->subsampling = row.subsampling;
    best = std::move(kernel);
  }
  if (best) return *std::move(best);
  return Invalid("subsampling is on, which only logistic regression supports; use off or auto");
}

}  // namespace sticky
