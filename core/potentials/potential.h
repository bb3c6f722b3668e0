#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/allowance.h"
#include "core/archive.h"
#include "core/numerics/random.h"
#include "core/priors/spikes.h"
#include "core/status.h"

namespace sticky {

class Expandable;
class Smooth;

// A point of a chain. A frozen coordinate has position and velocity zero.
struct State {
  bool operator==(const State&) const = default;
  void Transfer(Archive& archive) {
    archive.Require(archive.Tagged("position", position) && archive.Tagged("velocity", velocity) &&
                    archive.Tagged("hyperparameters", hyper));
  }

  std::vector<double> position;
  std::vector<double> velocity;
  Hyperparameters hyper = {};
};

// The Ψ of a target exp(-Ψ(x)) × spikes. Immutable, so chains share it.
//
// This interface is what every sampler needs between steps. Within a step, a kernel works on the
// concrete type that it was written for.
class Potential {
 public:
  virtual ~Potential() = default;

  // A state near a plausible sparse model, with no velocity. It stands for the posterior when a
  // sampler is tuned, and the search for modes starts from it.
  virtual State Guess(const Spikes& spikes, Random& random, Allowance& allowance) const = 0;

  // A random one for the chain of this number. Its spread across streams is wide enough for R-hat
  // to show a chain that is stuck.
  virtual State DrawStart(const Spikes& spikes, const State& /*typical*/, int /*chain*/,
                          Random& random, Allowance& allowance) const {
    return Guess(spikes, random, allowance);
  }

  // The diagonal of the Hessian.
  virtual void Curvature(const State& state, std::span<double> curvature) const = 0;

  // An error if a chain that is at this state must not go on.
  virtual absl::Status Check(const State& /*state*/) const { return absl::OkStatus(); }

  // Set if the general samplers can run on it.
  virtual const Smooth* smooth() const { return nullptr; }

  // Set if its sub-models can be fitted, and so searched for modes.
  virtual const Expandable* expandable() const { return nullptr; }

  // Set if every sticking coordinate has a Gaussian full conditional. It is the rough cost of
  // Pulls, in nanoseconds, with this many coordinates active.
  virtual std::optional<double> PullCost(double /*active*/) const { return std::nullopt; }

  // -∂ᵢΨ with xᵢ set to zero, for each i. Required only if PullCost is set.
  virtual void Pulls(const State& /*state*/, std::span<double> /*pulls*/) const {}
};

}  // namespace sticky
