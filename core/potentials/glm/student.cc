// Student's t is a normal whose precision is τλ, with λ ~ Gamma(ν/2, ν/2) in each row.
#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numerics/simd.h"
#include "core/numerics/statistics.h"
#include "core/potentials/glm/likelihood.h"

namespace sticky {
namespace {

constexpr double kNu = kStudentDegrees;

class Student : public Likelihood, public Likelihood::IndependentRows {
 public:
  Student(std::vector<double> y, double shape, double rate) : y_(std::move(y)) {
    parts_.start.Set(kNoisePrecision, std::pow(SampleMoments(y_).sd, -2));
    parts_.noise = {shape + static_cast<double>(y_.size()) / 2, rate, kNu / (kNu + 3) / 2};
    parts_.rows = this;
    parts_.row_goals = [this] {
      std::vector<RowGoal> goals;
      goals.reserve(y_.size());
      for (int row = 0; row < std::ssize(y_); ++row) goals.push_back({row, y_[row]});
      return goals;
    };
  }

  double Loss(Rows predictor, Hyper hyper) const override {
    const double tau = NoisePrecision(hyper);
    return (kNu + 1) / 2 * LogOnePlusSquares(predictor, y_.data(), tau / kNu);
  }

  double RowRise(int row, double predictor, double change, Hyper hyper) const override {
    const double tau = NoisePrecision(hyper);
    const double error = predictor - y_[row];
    return (kNu + 1) / 2 *
           std::log((kNu + tau * (error + change) * (error + change)) /
                    (kNu + tau * error * error));
  }

  // ψ'' is negative at an outlier. The weight is τ E(λ), scaled to average Fisher's information.
  Derivatives DerivativesAt(Rows predictor, Hyper hyper) const override {
    const double tau = NoisePrecision(hyper);
    Derivatives at{.residual = y_, .weight = y_};
    for (size_t row = 0; row < y_.size(); ++row) {
      const double error = predictor[row] - y_[row];
      const double precision = tau * (kNu + 1) / (kNu + tau * error * error);
      at.residual[row] = precision * error;
      at.weight[row] = precision * ((kNu + 1) / (kNu + 3));
    }
    return at;
  }

  std::unique_ptr<Likelihood> OfRows(std::span<const int> rows) const override {
    std::vector<double> part;
    part.reserve(rows.size());
    for (const int row : rows) part.push_back(y_[row]);
    return MakeStudent(std::move(part), 0, 0);
  }

  double BoundCurvature(Rows /*predictor*/, Hyper hyper, std::span<double> weights) const override {
    const double tau = NoisePrecision(hyper);
    std::ranges::fill(weights, tau * (kNu + 1) / kNu);
    return kNever;
  }

 private:
  const std::vector<double> y_;
};

}  // namespace

std::unique_ptr<Likelihood> MakeStudent(std::vector<double> y, double shape, double rate) {
  return std::make_unique<Student>(std::move(y), shape, rate);
}

}  // namespace sticky
