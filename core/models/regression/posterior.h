// All that a prediction needs, in the user's units.
#pragma once

#include <string>
#include <vector>

#include "core/estimators/draws.h"
#include "core/models/regression/facts.h"

namespace sticky {

// The fields are those of the API's Posterior, which describes them.
struct Posterior {
  // Series that predictors need: with groups, and in a family that ignores shifts.
  static constexpr const char* kGroupSd = "group_sd";
  static constexpr const char* kCentre = "centre";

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

}  // namespace sticky
