#pragma once

#include <optional>

#include "core/numerics/matrix.h"
#include "core/target/target.h"

namespace sticky {

// Ψ(x) = ‖x - pixels‖²/2σ² + x'(smoothness L + shrinkage I)x/2, with L the grid's Laplacian.
// The defaults scale with σ, and at σ² = 1/2 they are the values of Bierkens et al.
struct ImageModel {
  Matrix pixels;
  std::optional<double> noise_sd = {};
  std::optional<double> smoothness = {};
  std::optional<double> shrinkage = {};
  std::optional<double> kappa = {};
};

// The coordinates are the pixels, row after row.
absl::StatusOr<Target> MakeImageTarget(const ImageModel& model, const Supervisor& supervisor = {});

}  // namespace sticky
