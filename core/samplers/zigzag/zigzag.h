// The kernels of the sticky Zig-Zag process, one in each source file. Each gives nothing unless the
// target has its kind of potential.
#pragma once

#include <optional>

#include "core/samplers/sampler.h"

namespace sticky {

// Exact event times. An event costs O(active in its block).
std::optional<Kernel> BindDenseZigZag(const Target& target, SpeedOf speed);
// Thinning with local bounds. An event costs O(neighbours).
std::optional<Kernel> BindSparseZigZag(const Target& target, SpeedOf speed);
// Thinning with exact gradients. A proposal costs one pass down a column.
std::optional<Kernel> BindLogisticZigZag(const Target& target, SpeedOf speed);
// Exact subsampling with control variates. A proposal costs one pass along a row.
std::optional<Kernel> BindSubsampledZigZag(const Target& target, SpeedOf speed);

// Whether a rate passes its bound by more than rounding, on a rate of typical size `scale`. That
// would bias the answer, so it must fail the job. True for NaN.
inline bool Exceeds(double rate, double bound, double scale) {
  return !(rate <= bound + 1e-6 * (bound + scale));
}

inline absl::Status BoundViolated(const Target& target, int i, double rate, double bound) {
  return absl::InternalError(
      absl::StrCat("the rate of '", target.name(i), "' is ", rate, ", above its bound ", bound));
}

}  // namespace sticky
