// Predictions for new rows, averaged over the sub-models.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/estimators/draws.h"
#include "core/models/regression/facts.h"

namespace sticky {

// All that a prediction needs, in the user's units.
struct Posterior {
  Formula formula;
  SparseMatrix draws;            // A column of coefficients for each.
  std::vector<double> noise_sd;  // For each, if the family has noise.
};

// Evenly spaced draws, few enough to fit one message with the formula. If the terms are too many
// for that, those that are in no draw are left out.
absl::StatusOr<Posterior> ExtractPosterior(const Target& target, const PooledDraws& draws);

struct PredictionOptions {
  bool link_scale = false;
  double level = 0.9;
  bool skip_incomplete = false;
  int64_t first_row = 0;  // For messages.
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

// Such as "probability of type = Yes".
std::string ScaleLabel(const Formula& formula, bool link_scale);

// One for each row. The posterior may come from a user, and is checked.
absl::StatusOr<std::vector<Prediction>> Predict(const Posterior& posterior, const Table& table,
                                                const PredictionOptions& options);

}  // namespace sticky
