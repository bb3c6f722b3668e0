// The table of which sampler runs on which potential.
#pragma once

#include <cstdint>
#include <optional>

#include "core/samplers/sampler.h"

namespace sticky {

enum class SamplerKind : uint8_t {
  kZigZag,
  kBouncy,
  kBoomerang,
  kFactorisedBoomerang,
  kGibbs,
  kReversibleJumpZigZag,
  kHamiltonian
};

// The first kernel that fits the request, or an error that names what would work. Unless it is
// asked for or refused, subsampling is chosen by its cost.
absl::StatusOr<Kernel> ChooseKernel(const Target& target, SpeedOf speed, SamplerKind sampler,
                                    std::optional<bool> subsampling, std::optional<bool> jumps,
                                    const SamplerTuning& tuning);

}  // namespace sticky
