// Gibbs samplers. Each gives nothing unless the target has its kind of potential.
//
// A unit of process time is one sweep, which visits every coordinate in order. In the counts of
// work, a coordinate that joins the model thaws, one that leaves freezes, and any other visit is a
// rejection.
#pragma once

#include <optional>

#include "core/samplers/sampler.h"

namespace sticky {

// For dense quadratics, with the coefficients integrated out.
std::optional<Kernel> BindCollapsedGibbs(const Target& target, const SamplerTuning& tuning);
// The same on a random shortlist of the columns, for very wide data.
std::optional<Kernel> BindShortlistGibbs(const Target& target, const SamplerTuning& tuning);
// The same for blocks with a barrier, given the coordinate that it keeps positive.
std::optional<Kernel> BindBarrierGibbs(const Target& target, const SamplerTuning& tuning);
// For any generalised linear model: collapsed on a quadratic that stands in for it, with a
// Metropolis test.
std::optional<Kernel> BindMetropolisGibbs(const Target& target, const SamplerTuning& tuning);
// For sparse quadratics: each coordinate given its neighbours.
std::optional<Kernel> BindSiteGibbs(const Target& target, const SamplerTuning& tuning);

}  // namespace sticky
