// Predictions for new rows, averaged over the sub-models.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/models/regression/posterior.h"

namespace sticky {

struct PredictionOptions {
  bool link_scale = false;
  double level = 0.9;
  bool skip_incomplete = false;
  int64_t first_row = 0;           // For messages.
  std::vector<double> times = {};  // At which a Cox model gives the chance of survival.
  bool population = false;         // Whether to leave out the random intercepts.
};

// What does not apply is NaN.
struct Prediction {
  double mean;
  double sd;
  double lower;
  double upper;
  double new_lower;  // These two bound a new response.
  double new_upper;
};

struct Predictions {
  std::string scale;               // Such as "probability of type = Yes".
  std::vector<std::string> parts;  // Any categories or times.
  std::vector<Prediction> values;  // For each row, one for each part if there are any.
  std::vector<Warning> warnings = {};
};

// The posterior may come from a user, and is checked.
absl::StatusOr<Predictions> Predict(const Posterior& posterior, const Table& table,
                                    const PredictionOptions& options);

}  // namespace sticky
