#include "core/models/image.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/checks.h"
#include "core/numerics/simd.h"
#include "core/potentials/sparse_quadratic.h"

namespace sticky {
namespace {

// From the median difference of neighbours, which edges hardly move. If most neighbours are equal,
// as when noise was clipped at black, from the mean square.
double EstimateNoise(const Matrix& pixels) {
  std::vector<double> differences;
  for (int j = 0; j < pixels.columns; ++j) {
    for (int i = 0; i < pixels.rows; ++i) {
      if (i > 0) differences.push_back(std::abs(pixels(i, j) - pixels(i - 1, j)));
      if (j > 0) differences.push_back(std::abs(pixels(i, j) - pixels(i, j - 1)));
    }
  }
  if (differences.empty()) return 0;
  const auto middle = differences.begin() + std::ssize(differences) / 2;
  std::ranges::nth_element(differences, middle);
  constexpr double kMedianAbsoluteNormal = 0.6744897501960817;
  if (*middle > 0) return *middle / kMedianAbsoluteNormal / std::numbers::sqrt2;
  return std::sqrt(Dot(differences, differences) / static_cast<double>(2 * differences.size()));
}

// own I + smoothness L.
SparseMatrix MakePrecision(int rows, int columns, double own, double smoothness) {
  SparseMatrix precision;
  precision.rows = rows * columns;
  precision.indices.reserve(size_t{5} * precision.rows);
  precision.values.reserve(size_t{5} * precision.rows);
  for (int k = 0; k < precision.rows; ++k) {
    const bool up = k >= columns;
    const bool left = k % columns > 0;
    const bool right = k % columns < columns - 1;
    const bool down = k < precision.rows - columns;
    if (up) precision.Add(k - columns, -smoothness);
    if (left) precision.Add(k - 1, -smoothness);
    precision.Add(k, own + smoothness * (int{up} + int{left} + int{right} + int{down}));
    if (right) precision.Add(k + 1, -smoothness);
    if (down) precision.Add(k + columns, -smoothness);
    precision.EndColumn();
  }
  return precision;
}

}  // namespace

absl::StatusOr<Target> MakeImageTarget(const ImageModel& model, const Supervisor& supervisor) {
  const int rows = model.pixels.rows;
  const int columns = model.pixels.columns;
  const double pixels = static_cast<double>(rows) * columns;
  STICKY_RETURN_IF_ERROR(supervisor.admit({pixels, 100 * pixels, 80 * pixels}));
  std::vector<double> linear(model.pixels.values.size());
  for (int k = 0; k < rows * columns; ++k) {
    linear[k] = model.pixels(k / columns, k % columns);
    if (std::isfinite(linear[k])) continue;
    return Invalid("pixels is not finite at row ", k / columns + 1, ", column ", k % columns + 1);
  }
  const double noise_sd = model.noise_sd ? *model.noise_sd : EstimateNoise(model.pixels);
  if (!model.noise_sd && noise_sd == 0) {
    return Invalid("all pixels are equal, so the noise cannot be estimated; set noise_sd");
  }
  STICKY_RETURN_IF_ERROR(CheckPositive("noise_sd", noise_sd));
  const double noise_precision = 1 / (noise_sd * noise_sd);
  const double smoothness = model.smoothness.value_or(noise_precision);
  const double shrinkage = model.shrinkage.value_or(0.05 * noise_precision);
  const double kappa = model.kappa.value_or(0.15 / std::numbers::sqrt2 / noise_sd);
  STICKY_RETURN_IF_ERROR(CheckNotNegative("smoothness", smoothness));
  STICKY_RETURN_IF_ERROR(CheckNotNegative("shrinkage", shrinkage));
  STICKY_RETURN_IF_ERROR(CheckPositive("kappa", kappa));
  for (double& value : linear) value *= noise_precision;

  Target target;
  target.report.observations = std::ssize(linear);
  target.spikes.kappa.assign(linear.size(), kappa);
  target.potential = std::make_unique<SparseQuadratic>(
      MakePrecision(rows, columns, noise_precision + shrinkage, smoothness), std::move(linear));
  target.report.name = [columns](int k) {
    return absl::StrCat("x[", k / columns + 1, ",", k % columns + 1, "]");
  };
  for (const auto& [name, field] : kGridsOfEstimates) {
    target.report.grids.push_back(
        {name, rows, columns, {}, [columns, member = field](const Summary& s, int i, int j) {
           return s.estimates[i * columns + j].*member;
         }});
  }
  return Calibrate(std::move(target), supervisor);
}

}  // namespace sticky
