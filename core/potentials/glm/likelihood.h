// The likelihoods of a generalised linear model, one in each source file.
#pragma once

#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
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
    Responses part{.y = {},
                   .categories = categories,
                   .loss = loss,
                   .columns = decltype(columns)(columns.size())};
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
// without its offset. Three functions are all that a family must have; the rest are optional parts.
class Likelihood {
 public:
  using Rows = std::span<const double>;
  using Hyper = const Hyperparameters&;

  // For each row, ψ', and a positive stand-in for ψ''.
  struct Derivatives {
    // That of iteratively reweighted least squares, times the weights.
    std::vector<double> WorkingResponse(std::vector<double> predictor) const {
      Multiply(weight, predictor);
      AddScaled(-1, residual, predictor);
      return predictor;
    }

    std::vector<double> residual;
    std::vector<double> weight;
  };

  // An unknown precision τ, the block kNoisePrecision, on which Loss depends through τ(y - η)².
  // Beside Loss, it has the density τ^shape exp(-rate τ) on the log scale.
  struct Noise {
    double shape;  // That of its Gamma prior, and a half for each row.
    double rate;
    double information;  // Fisher's, of one row about log τ.
  };

  // Any other hyperparameters. A leap shifts them, but never draws them.
  class Parameters {
   public:
    virtual ~Parameters() = default;
    // What Loss leaves out, and minus the log of their prior.
    virtual double Normaliser(Hyper hyper) const = 0;
    // An update that keeps their posterior, or with no `random` a step toward a typical value.
    // Returns roughly the square of how many sds they moved.
    virtual double Update(Rows predictor, Hyperparameters& hyper, Random* random) const = 0;
    // In rough nanoseconds for each row.
    virtual double UpdateCost() const = 0;
  };

  // For a loss that is a sum over the rows.
  class IndependentRows {
   public:
    virtual ~IndependentRows() = default;
    // ψ(predictor + change) - ψ(predictor), for one row.
    virtual double RowRise(int row, double predictor, double change, Hyper hyper) const = 0;
    // The likelihood of those rows alone.
    virtual std::unique_ptr<Likelihood> OfRows(std::span<const int> rows) const = 0;
  };

  // A row, and the predictor that would suit it best.
  struct RowGoal {
    int row;
    double predictor;
  };

  // Each is null or empty unless the family has it.
  struct Parts {
    Hyperparameters start;  // All of its blocks, where a search for them begins.
    std::optional<Noise> noise;
    const Parameters* parameters = nullptr;
    const IndependentRows* rows = nullptr;
    double row_cost = 1;     // Of a pass over the rows, as a multiple of the usual.
    bool quadratic = false;  // Whether the loss is, in the predictor.

    // If each row is one trial of a logistic regression with no offset.
    Rows binary_response;
    // If only the order of the responses matters and there is no offset: numbers that rise with the
    // predictor. Where a row has a 0 in the second, its number is only an upper bound.
    Rows ranks;
    Rows observed;
    // A block of `parameters` that is on the predictor's scale, and must grow as that does.
    std::string_view scaled_block;
    // Takes away any spread of its own, such as a dispersion, which could pass an effect for noise.
    std::function<void(Hyperparameters&)> tighten;
    // For a loss that may not be convex, and so may take rows for outliers: the goals of some or
    // all rows, or none if it proves to be convex.
    std::function<std::vector<RowGoal>()> row_goals;

    // These three serve random intercepts. In place of `rows`: draws auxiliary variables given
    // which the loss is a sum over rows, or with no `random` takes their means, and returns that.
    std::function<std::unique_ptr<Likelihood>(Rows predictor, Random* random)> augment;
    // If adding one number to every predictor need not change the loss: draws that number, from
    // N(mean, 1/precision) times the prior of whatever makes up for it, and moves that.
    std::function<double(double mean, double precision, Hyperparameters&, Random&)> absorb_shift;
    // Makes hyperparameters fit for a quadratic that must serve at others too.
    std::function<void(Hyperparameters&)> steady;
  };

  Likelihood() = default;
  Likelihood(const Likelihood&) = delete;  // Its parts point to it.
  Likelihood& operator=(const Likelihood&) = delete;
  virtual ~Likelihood() = default;

  virtual double Loss(Rows predictor, Hyper hyper) const = 0;
  virtual Derivatives DerivativesAt(Rows predictor, Hyper hyper) const = 0;
  // Turns the weights at this predictor into bounds on |ψ''|. Returns their reach: they hold while
  // no η moves further than that.
  virtual double BoundCurvature(Rows predictor, Hyper hyper, std::span<double> weights) const = 0;

  const Parts& parts() const { return parts_; }

 protected:
  Parts parts_;
};

// BoundCurvature for weights that are ψ'', where log ψ'' grows at most at this slope in any η.
inline double BoundByGrowth(double slope, std::span<double> weights) {
  constexpr double kLogGrowth = 0.7;
  for (double& weight : weights) weight *= std::exp(kLogGrowth);
  return kLogGrowth / slope;
}

// ψ = trials log(1 + exp η) - yη.
std::unique_ptr<Likelihood> MakeBinomial(Responses responses);
// ψ = exp η - yη.
std::unique_ptr<Likelihood> MakePoisson(Responses responses);
// ψ = (y + r) log(1 + exp η/r) - yη, where the dispersion is 1/r, and its root is Exponential(1).
std::unique_ptr<Likelihood> MakeNegativeBinomial(Responses responses);
double DispersionOf(const Hyperparameters& hyper);
// P(y ≤ k) = logistic(cₖ - η). The cut points are N(0, 10²) but in order.
std::unique_ptr<Likelihood> MakeOrdinal(Responses responses);
inline constexpr std::string_view kCutPoints = "cut_points";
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
