// The likelihoods of a generalised linear model, one in each source file.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/numerics/poisson_time.h"
#include "core/numerics/random.h"
#include "core/numerics/simd.h"
#include "core/priors/hyperparameters.h"

namespace sticky {

// What each row observed. The last two are empty if they are not given.
struct Responses {
  std::vector<double> WithOffset(std::span<const double> predictor) const {
    std::vector<double> sum(predictor.begin(), predictor.end());
    AddScaled(1, offset, sum);
    return sum;
  }

  Responses OfRows(std::span<const int> rows) const {
    Responses part;
    for (const int row : rows) {
      part.y.push_back(y[row]);
      if (!offset.empty()) part.offset.push_back(offset[row]);
      if (!trials.empty()) part.trials.push_back(trials[row]);
    }
    return part;
  }

  double Offset(int row) const { return offset.empty() ? 0 : offset[row]; }

  std::vector<double> y;
  std::vector<double> offset = {};
  std::vector<double> trials = {};
};

// Minus the log-likelihood, Σᵣ ψᵣ(ηᵣ), up to a term free of the predictor η. The predictor comes
// without its offset. It may depend on hyperparameters, which it names and updates itself.
class Likelihood {
 public:
  using Rows = std::span<const double>;
  using Hyper = const Hyperparameters&;

  // For each row, ψ', and a positive stand-in for ψ''.
  struct Derivatives {
    std::vector<double> residual;
    std::vector<double> weight;
  };

  virtual ~Likelihood() = default;

  virtual double Loss(Rows predictor, Hyper hyper) const = 0;
  // ψ(predictor + change) - ψ(predictor), for one row.
  virtual double RowRise(int row, double predictor, double change, Hyper hyper) const = 0;
  virtual Derivatives DerivativesAt(Rows predictor, Hyper hyper) const = 0;
  // The likelihood of those rows alone.
  virtual std::unique_ptr<Likelihood> OfRows(std::span<const int> rows) const = 0;

  // Turns the weights into bounds on |ψ''|, which hold while no η moves further than reach().
  virtual void BoundCurvature(Hyper hyper, std::span<double> weights) const = 0;
  virtual double reach() const { return kNever; }

  // The response, if each row is one trial of a logistic regression with no offset.
  virtual const std::vector<double>* binary_response() const { return nullptr; }
  // The response, if it is the predictor plus noise of an unknown precision. Otherwise empty.
  virtual Rows exact_fit() const { return {}; }

  virtual bool HasHyperparameters() const { return false; }
  // Where a search for them begins.
  virtual Hyperparameters Start() const { return {}; }
  // A Gibbs update of them, or with no `random` a step toward their mode.
  virtual void Update(Rows /*predictor*/, Hyperparameters& /*hyper*/, Random* /*random*/) const {}
  // What Loss leaves out, and minus the log of their prior, with a noise precision on the log
  // scale.
  virtual double Normaliser(Hyper /*hyper*/) const { return 0; }
  // A row's Fisher information about the logarithm of an unknown noise precision.
  virtual double NoiseInformation() const { return 0; }
  // Whether it can take a row for an outlier, which gives Ψ several modes and no separation.
  virtual bool HasHeavyTails() const { return false; }
};

// ψ = trials log(1 + exp η) - yη.
std::unique_ptr<Likelihood> MakeBinomial(Responses responses);
// ψ = exp η - yη.
std::unique_ptr<Likelihood> MakePoisson(Responses responses);

inline constexpr double kStudentDegrees = 4;
// ψ = (ν + 1)/2 log(1 + τ(y - η)²/ν), where τ has a Gamma(shape, rate) prior.
std::unique_ptr<Likelihood> MakeStudent(std::vector<double> y, double shape, double rate);

}  // namespace sticky
