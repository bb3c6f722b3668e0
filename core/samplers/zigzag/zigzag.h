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
// Thinning with bounds from interval arithmetic. An event costs the terms that its coordinate is
// in.
std::optional<Kernel> BindWrittenZigZag(const Target& target, SpeedOf speed);
// Thinning with exact gradients. A proposal costs one pass down a column.
std::optional<Kernel> BindLogisticZigZag(const Target& target, SpeedOf speed);
// Exact subsampling with control variates. A proposal costs one pass along a row.
std::optional<Kernel> BindSubsampledZigZag(const Target& target, SpeedOf speed);

// The Hamiltonian Zig-Zag of momenta.h, with exact event times, at the costs of the first two.
std::optional<Kernel> BindDenseHamiltonian(const Target& target, SpeedOf speed);
std::optional<Kernel> BindSparseHamiltonian(const Target& target, SpeedOf speed);

}  // namespace sticky
