// The likelihoods of a generalised linear model, one in each source file.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/numerics/poisson_time.h"
#include "core/numerics/random.h"
#include "core/numerics/simd.h"
#include "core/priors/hyperparameters.h"

namespace sticky {

struct WrittenLoss;

// What each row observed. An offset and trials are empty if they are not given.
struct Responses {
  std::vector<double> WithOffset(std::span<const double> predictor) const {
    std::vector<double> sum(predictor.begin(), predictor.end());
    AddScaled(1, offset, sum);
    return sum;
  }

  Responses OfRows(std::span<const int> rows) const {
    Responses part{.y = {}, .loss = loss, .columns = decltype(columns)(columns.size())};
    for (const int row : rows) {
      part.y.push_back(y[row]);
      if (!offset.empty()) part.offset.push_back(offset[row]);
      if (!trials.empty()) part.trials.push_back(trials[row]);
      for (size_t k = 0; k < columns.size(); ++k) part.columns[k].push_back(columns[k][row]);
    }
    return part;
  }

  double Offset(int row) const { return offset.empty() ? 0 : offset[row]; }

  std::vector<double> y;
  std::vector<double> offset = {};
  std::vector<double> trials = {};
  // For survival times, 1 if one ended in the event, and 0 if it was cut short.
  std::vector<double> events = {};
  int categories = 0;  // For an ordinal response, which counts from 0.
  // A loss that the user wrote, and the other columns that it reads.
  std::shared_ptr<const WrittenLoss> loss = nullptr;
  std::vector<std::vector<double>> columns = {};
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

  // A row, and the predictor that would suit it best.
  struct RowGoal {
    int row;
    double predictor;
  };

  virtual ~Likelihood() = default;

  virtual double Loss(Rows predictor, Hyper hyper) const = 0;
  // ψ(predictor + change) - ψ(predictor), for one row.
  virtual double RowRise(int row, double predictor, double change, Hyper hyper) const = 0;
  virtual Derivatives DerivativesAt(Rows predictor, Hyper hyper) const = 0;
  // The same, for fitting a quadratic that must serve at other hyperparameters too.
  virtual Derivatives SteadyDerivativesAt(Rows predictor, Hyper hyper) const {
    return DerivativesAt(predictor, hyper);
  }
  // The likelihood of those rows alone, or null if they cannot stand alone.
  virtual std::unique_ptr<Likelihood> OfRows(std::span<const int> /*rows*/) const {
    return nullptr;
  }
  // If the loss is no sum over rows, it has no RowRise. This draws auxiliary variables given which
  // it is one, or with no `random` takes their means, and returns that likelihood. Otherwise null.
  virtual std::unique_ptr<Likelihood> Separated(Rows /*predictor*/, Random* /*random*/) const {
    return nullptr;
  }

  // Turns the weights into bounds on |ψ''|, which hold while no η moves further than reach().
  virtual void BoundCurvature(Rows predictor, Hyper hyper, std::span<double> weights) const = 0;
  virtual double reach() const { return kNever; }
  // Called once, with a typical predictor, in case the reach should depend on it.
  virtual void Tune(Rows /*predictor*/, Hyper /*hyper*/) {}
  // Of a pass over the rows, as a multiple of the usual.
  virtual double RowCost() const { return 1; }

  // The response, if each row is one trial of a logistic regression with no offset.
  virtual const std::vector<double>* binary_response() const { return nullptr; }
  // The response, if it is the predictor plus noise of an unknown precision. Otherwise empty.
  virtual Rows exact_fit() const { return {}; }

  // Hyperparameters are an unknown noise precision, and others, which a leap shifts but never
  // draws.
  bool HasHyperparameters() const { return NoiseInformation() > 0 || OthersCost() > 0; }
  // Where a search for them begins.
  virtual Hyperparameters Start() const { return {}; }
  // Each is an update that keeps their posterior, or with no `random` a step toward a typical
  // value. The others' returns roughly the square of how many sds they moved.
  void Update(Rows predictor, Hyperparameters& hyper, Random* random) const {
    UpdateNoise(predictor, hyper, random);
    UpdateOthers(predictor, hyper, random);
  }
  virtual void UpdateNoise(Rows /*predictor*/, Hyperparameters& /*hyper*/,
                           Random* /*random*/) const {}
  virtual double UpdateOthers(Rows /*predictor*/, Hyperparameters& /*hyper*/,
                              Random* /*random*/) const {
    return 0;
  }
  // Of UpdateOthers, in rough nanoseconds for each row. Zero if there are none.
  virtual double OthersCost() const { return 0; }
  // If adding one number to every predictor need not change the loss: draws that number, from
  // N(mean, 1/precision) times the prior of whatever makes up for it, and moves that. Otherwise 0.
  virtual double AbsorbShift(double /*mean*/, double /*precision*/, Hyperparameters& /*hyper*/,
                             Random& /*random*/) const {
    return 0;
  }
  // What Loss leaves out, and minus the log of their prior, with a noise precision on the log
  // scale.
  virtual double Normaliser(Hyper /*hyper*/) const { return 0; }
  // A row's Fisher information about the logarithm of an unknown noise precision.
  virtual double NoiseInformation() const { return 0; }
  // The rate of its Gamma prior.
  virtual double NoiseRate() const { return 0; }
  // Whether it can take a row for an outlier, which gives Ψ several modes and no separation.
  virtual bool HasHeavyTails() const { return false; }
  // If it is not convex, and has no scale that could widen to take in every row: a sample of the
  // rows. Otherwise empty.
  virtual std::vector<RowGoal> RowGoals() const { return {}; }
};

// ψ = trials log(1 + exp η) - yη.
std::unique_ptr<Likelihood> MakeBinomial(Responses responses);
// ψ = exp η - yη.
std::unique_ptr<Likelihood> MakePoisson(Responses responses);
// ψ = (y + r) log(1 + exp η/r) - yη, where the dispersion is 1/r, and its root is Exponential(1).
std::unique_ptr<Likelihood> MakeNegativeBinomial(Responses responses);
double DispersionOf(const Hyperparameters& hyper);
// P(y ≤ k) = logistic(cₖ - η). The cut points are N(0, 10²) but in order, and start the series.
std::unique_ptr<Likelihood> MakeOrdinal(Responses responses);
// The partial likelihood of Cox, with Efron's rule for ties.
std::unique_ptr<Likelihood> MakeCox(Responses responses);
// The responses' own loss. Its bound comes from interval arithmetic.
std::unique_ptr<Likelihood> MakeWritten(Responses responses);

// ψ = τ(y - η)²/2, where τ is `known`, or else has a Gamma(shape, rate) prior.
std::unique_ptr<Likelihood> MakeNormal(std::vector<double> y, double shape, double rate,
                                       std::optional<double> known);

inline constexpr double kStudentDegrees = 4;
// ψ = (ν + 1)/2 log(1 + τ(y - η)²/ν), where τ has a Gamma(shape, rate) prior.
std::unique_ptr<Likelihood> MakeStudent(std::vector<double> y, double shape, double rate);

}  // namespace sticky
