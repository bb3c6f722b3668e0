// A Cox model's baseline hazard.
#pragma once

#include <span>

#include "core/models/regression/forecast.h"

namespace sticky {

// Adds the hazard and its series, for the draws that the posterior has.
void AddHazard(const Target& target, std::span<const Draw* const> draws, Posterior& posterior);
bool HasHazard(const Posterior& posterior);

// The chance of surviving past that time. `normals` has a standard normal number for each draw.
Prediction Survival(Forecast& forecast, std::span<const double> normals, double time);

}  // namespace sticky
