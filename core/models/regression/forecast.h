#pragma once

#include <functional>
#include <limits>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/models/regression/new_rows.h"

namespace sticky {

inline constexpr double kNone = std::numeric_limits<double>::quiet_NaN();
inline constexpr Prediction kNoPrediction = {kNone, kNone, kNone, kNone, kNone, kNone};

// One new row at a time, across the draws of a posterior. A family makes its predictions of this.
class Forecast {
 public:
  // A new response in draw k, given its mean there.
  using Response = std::function<double(size_t k, double mean)>;

  // Both must outlive it.
  Forecast(const Posterior& fit, const PredictionOptions& wanted);

  // Sets the predictors. False if rounding would swamp them.
  bool SetRow(const NewRow& row);

  // Of `value`, a function of the draw. With `response`, it also bounds a new response.
  Prediction Summarise(absl::FunctionRef<double(size_t)> value, const Response& response = {});
  // Of the family's mean.
  Prediction Mean(const Response& response = {});
  // Like the levels, but standard normal, and in an order of their own for each stream above 1.
  std::vector<double> Normals(uint64_t stream) const;

  const Posterior& posterior;
  const PredictionOptions& options;
  // Each draw simulates at its own level. They are evenly spread, and the same for every row, so a
  // row's answer does not depend on the others.
  const std::vector<double> levels;
  std::vector<double> predictors;

 private:
  void AddEffects(int group);

  const bool interacts_;
  const std::vector<double> group_normals_;
  std::vector<double> values_;
};

}  // namespace sticky
