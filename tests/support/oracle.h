// Exact posteriors, by visiting every sub-model. They share no code with the samplers.
#pragma once

#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "core/numerics/matrix.h"

namespace sticky::testing {

struct Exact {
  std::vector<double> inclusion;
  std::vector<double> mean;
  std::vector<double> sd;
};

// Sums the moments of weighted points or Gaussians.
class Mixture {
 public:
  explicit Mixture(int dimension) : in_(dimension), first_(dimension), second_(dimension) {}
  // A coordinate is in unless both its mean and its variance are zero.
  void Add(double log_weight, const std::vector<double>& mean,
           const std::vector<double>& variance = {});
  Exact Finish() const;

 private:
  double reference_ = -1e300;
  double total_ = 0;
  std::vector<double> in_, first_, second_;
};

// For exp(-x' precision x/2 + linear' x) ∏ (dxᵢ + δ₀/κᵢ).
Exact EnumerateGaussian(const Matrix& precision, const std::vector<double>& linear,
                        const std::vector<double>& kappa);

// The linear regression of docs/models.md. The intercept, if any, is reported first.
struct LinearProblem {
  Matrix x;
  std::vector<double> y;
  std::optional<double> probability = {};  // Unset for the beta-binomial below.
  std::pair<double, double> beta = {1, 1};
  std::optional<double> slab_sd = {};
  std::optional<double> noise_sd = {};
  unsigned always = 0;  // A bit for each column.
  bool intercept = true;
  bool standardize = true;
  std::optional<double> g = {};  // In place of the normal slab.
  // For each column, if not empty.
  std::vector<double> own_probability = {};
  std::vector<double> own_slab_sd = {};
};

// Unknown noise is integrated by quadrature.
Exact EnumerateRegression(const LinearProblem& problem);

// For exp(log_density(x)) ∏ (dxᵢ + δ₀/κᵢ) in a few dimensions, by the midpoint rule on a box that
// must hold all the mass. `observe`, if given, maps x to the quantities wanted.
struct Axis {
  double low;
  double high;
  double kappa;
};
using Point = std::vector<double>;
Exact Integrate(const std::vector<Axis>& axes, int cells,
                const std::function<double(const Point&)>& log_density,
                const std::function<Point(const Point&)>& observe = std::identity());

}  // namespace sticky::testing
