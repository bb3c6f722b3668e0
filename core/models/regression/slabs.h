// The table of a regression's slabs.
#pragma once

#include <cstdint>
#include <optional>

#include "core/potentials/dense_quadratic.h"
#include "core/target/target.h"

namespace sticky {

struct SlabChoice {
  enum class Kind : uint8_t { kNormal, kZellner, kZellnerSiow, kHyperG, kHyperGN };

  Kind kind = Kind::kNormal;
  std::optional<double> parameter = {};  // The sd, g, r or a. Unset for the default.
};

// A Gaussian regression that has yet to get its slab.
struct LinearModel {
  std::vector<QuadraticBlock> block;  // One.
  double noise_precision;
  std::optional<UnknownNoise> noise;
  std::vector<bool>
      flat;  // For each coordinate. These are orthogonal to the rest and the response.
};

struct SlabTraits {
  SlabChoice::Kind kind;
  const char* name;  // In messages.
  absl::Status (*check)(double parameter);
  // Null for independent normals, which every family takes. Any other slab is built on X'X, for the
  // Gaussian family alone. It gets a block with no ridge, and a target whose κ are still the prior
  // odds. It makes those its own, and sets the potential.
  absl::Status (*apply)(std::optional<double> parameter, LinearModel model, Target& target);
};

const SlabTraits& TraitsOf(SlabChoice::Kind kind);

}  // namespace sticky
