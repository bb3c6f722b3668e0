// The one damped Newton method, which fits a sub-model of any expandable potential.
#pragma once

#include <optional>
#include <span>

#include "core/numerics/linear_algebra.h"
#include "core/potentials/expandable.h"

namespace sticky {

struct NewtonOptions {
  // It stops after a step this short, in squared standard deviations. What is left is far smaller.
  double tolerance = 0.1;
  int most_steps = 40;
  // Whether to fit the hyperparameters other than the noise precision, which is always fitted.
  bool fit_others = true;
};

struct NewtonFit {
  Cholesky precision;  // Of the members.
  double noise_shape;  // As FitNoise gives it.
};

// A start for these members: their values in `near`, or zeros if those fit better, as they can
// without their partners.
State StartNear(const Expandable& potential, std::span<const int> members, const State& near,
                Allowance& allowance);

// Moves the state to a peak of the sub-model. Every other coordinate must be zero. Nothing if the
// sub-model cannot be solved, or the allowance is withdrawn; using that up does not stop it.
std::optional<NewtonFit> FitByNewton(const Expandable& potential, std::span<const int> members,
                                     const NewtonOptions& options, Allowance& allowance,
                                     State& state);

// LogDensity, with its cost taken from the allowance.
double CountedLogDensity(const Expandable& potential, const State& state, size_t members,
                         Allowance& allowance);

}  // namespace sticky
