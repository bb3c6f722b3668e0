// All that a prediction needs, in the user's units.
#pragma once

#include <string>
#include <vector>

#include "core/estimators/draws.h"
#include "core/models/regression/facts.h"

namespace sticky {

// The fields are those of the API's Posterior, which describes them.
struct Posterior {
  // A Cox model's series.
  static constexpr const char* kCentre = "centre";
  static constexpr const char* kHazardShift = "hazard_shift";
  static constexpr const char* kHazardTilt = "hazard_tilt";

  struct Series {
    std::string name;
    std::vector<double> values = {};
  };
  struct Effects {
    std::vector<float> draws;
    std::vector<float> means;
    std::vector<float> sds;
  };
  struct Hazard {
    std::vector<double> times;
    std::vector<double> log_means;
    std::vector<double> log_sds;
    double last_time = 0;
  };

  // Empty if there is none of that name.
  std::span<const double> Find(absl::string_view name) const;
  // It may come from a user.
  absl::Status Check(int coefficients) const;

  Formula formula;
  SparseMatrix draws;                 // A column of coefficients for each.
  std::vector<double> noise_sd = {};  // For each, if the family has noise.
  std::vector<Series> series = {};
  Effects effects = {};
  Hazard hazard = {};
};

// Evenly spaced draws, few enough to fit one message with the formula. If the terms are too many
// for that, those that are in no draw are left out.
absl::StatusOr<Posterior> ExtractPosterior(const Target& target, const PooledDraws& draws);

// Adds a Cox model's hazard and its two series, for the draws that the posterior has.
void AddBaseline(const Target& target, std::span<const Draw* const> draws, Posterior& posterior);

}  // namespace sticky
