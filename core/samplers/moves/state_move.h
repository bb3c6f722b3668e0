// The Metropolis moves of the whole state, one in each source file. kernels.cc lists them.
#pragma once

#include <functional>
#include <optional>

#include "core/samplers/sampler.h"

namespace sticky {

// One that is bound to a target. By itself it must keep that target.
struct StateMove {
  // Makes one offer, and takes its cost from the allowance. If that is accepted, it changes the
  // state's positions and hyperparameters and returns true. It keeps nothing between offers.
  using Offer = std::function<bool(State& state, int64_t& allowance)>;

  MoveKind kind;
  MovePolicy policy;
  std::function<Offer(const SamplerContext&)> make;  // For one chain, if it has a use for it.
  double bytes = 0;
};

// Each gives nothing if the target has no use for it.
std::optional<StateMove> BindLeaps(const Target& target, const MoveTuning& tuning);
std::optional<StateMove> BindRegrouping(const Target& target, const MoveTuning& tuning);
std::optional<StateMove> BindRescaling(const Target& target, const MoveTuning& tuning);
std::optional<StateMove> BindTails(const Target& target, const MoveTuning& tuning);
// With a single peak, only if they are `wanted`.
std::optional<StateMove> BindDarts(const Target& target, const MoveTuning& tuning, bool wanted);

}  // namespace sticky
