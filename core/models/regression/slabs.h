// The table of a regression's slabs.
#pragma once

#include <cstdint>
#include <optional>

#include "core/potentials/dense_quadratic.h"
#include "core/target/target.h"

namespace sticky {

struct SlabChoice {
  enum class Kind : uint8_t { kNormal, kZellner };

  Kind kind = Kind::kNormal;
  std::optional<double> parameter = {};  // The sd, or g. Unset for the default.
};

struct SlabTraits {
  SlabChoice::Kind kind;
  const char* name;  // In messages.
  absl::Status (*check)(double parameter);
  // Null for independent normals, which every family takes. Any other slab is built on X'X, for the
  // Gaussian family alone. It gets a block with no ridge, and a target whose κ are still the prior
  // odds, and makes both its own.
  absl::Status (*apply)(std::optional<double> parameter, QuadraticBlock& block,
                        std::optional<UnknownNoise>& noise, Target& target);
};

const SlabTraits& TraitsOf(SlabChoice::Kind kind);

}  // namespace sticky
