// The likelihoods of a generalised linear model, one in each source file.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/numerics/poisson_time.h"
#include "core/numerics/random.h"
#include "core/numerics/simd.h"

namespace sticky {

// What each row observed. The last two are empty if they are not given.
struct Responses {
  std::vector<double> WithOffset(std::span<const double> predictor) const {
    std::vector<double> sum(predictor.begin(), predictor.end());
    AddScaled(1, offset, sum);
    return sum;
  }

  double Offset(int row) const { return offset.empty() ? 0 : offset[row]; }

  std::vector<double> y;
  std::vector<double> offset = {};
  std::vector<double> trials = {};
};

// Minus the log-likelihood, Σᵣ ψᵣ(ηᵣ), up to a term free of the predictor η. The predictor comes
// without its offset. A family with no noise ignores the precision τ.
class Likelihood {
 public:
  using Rows = std::span<const double>;

  // For each row, ψ', and a positive stand-in for ψ''.
  struct Derivatives {
    std::vector<double> residual;
    std::vector<double> weight;
  };

  virtual ~Likelihood() = default;

  virtual double Loss(Rows predictor, double tau) const = 0;
  // ψ(predictor + change) - ψ(predictor), for one row.
  virtual double RowRise(int row, double predictor, double change, double tau) const = 0;
  virtual Derivatives DerivativesAt(Rows predictor, double tau) const = 0;

  // Turns the weights into bounds on |ψ''|, which hold while no η moves further than reach().
  virtual void BoundCurvature(double tau, std::span<double> weights) const = 0;
  virtual double reach() const { return kNever; }

  // The response, if each row is one trial of a logistic regression with no offset.
  virtual const std::vector<double>* binary_response() const { return nullptr; }

  virtual bool HasNoise() const { return false; }
  // A Gibbs update of τ, or with no `random` a step toward its mode.
  virtual double UpdateNoise(Rows /*predictor*/, double tau, Random* /*random*/) const {
    return tau;
  }
};

// ψ = trials log(1 + exp η) - yη.
std::unique_ptr<Likelihood> MakeBinomial(Responses responses);
// ψ = exp η - yη.
std::unique_ptr<Likelihood> MakePoisson(Responses responses);

inline constexpr double kStudentDegrees = 4;
// ψ = (ν + 1)/2 log(1 + τ(y - η)²/ν), where τ has a Gamma(shape, rate) prior.
std::unique_ptr<Likelihood> MakeStudent(std::vector<double> y, double shape, double rate);

}  // namespace sticky
