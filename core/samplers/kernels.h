// The table of which sampler runs on which potential.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "core/samplers/sampler.h"

namespace sticky {

enum class SamplerKind : uint8_t { kZigZag };

// A sampler bound to one target's potential.
struct Kernel {
  bool subsampling = false;
  double event_cost = 0;  // In rough nanoseconds.
  std::function<std::unique_ptr<Sampler>(const SamplerContext&, const State& start)> make;
};

// The cheapest kernel that fits the request, or an error that names what would work.
absl::StatusOr<Kernel> ChooseKernel(const Target& target, SamplerKind sampler,
                                    std::optional<bool> subsampling);

}  // namespace sticky
