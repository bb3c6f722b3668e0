#pragma once

#include <memory>

#include "core/potentials/dense_quadratic.h"
#include "core/samplers/sampler.h"

namespace sticky {

// The sticky Zig-Zag process with exact event times. An event costs O(active in its block).
std::unique_ptr<Sampler> MakeDenseZigZag(const DenseQuadratic& potential,
                                         const SamplerContext& context, const State& start);

// The rough cost of an event, in nanoseconds.
double DenseZigZagEventCost(const DenseQuadratic& potential, double active);

}  // namespace sticky
