#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/numerics/simd.h"
#include "core/numerics/special.h"
#include "core/potentials/glm/likelihood.h"

namespace sticky {
namespace {

class Binomial : public Likelihood, public Likelihood::IndependentRows {
 public:
  explicit Binomial(Responses responses) : data_(std::move(responses)) {
    parts_.rows = this;
    if (!IsLocal()) parts_.ranks = parts_.binary_response = data_.y;
  }

  double Loss(Rows predictor, Hyper /*hyper*/) const override {
    if (data_.offset.empty()) return LogisticLoss(predictor, data_.y, data_.trials);
    return LogisticLoss(data_.WithOffset(predictor), data_.y, data_.trials);
  }

  double RowRise(int row, double predictor, double change, Hyper /*hyper*/) const override {
    predictor += data_.Offset(row);
    return Trials(row) * (SoftPlus(predictor + change) - SoftPlus(predictor)) -
           data_.y[row] * change;
  }

  Derivatives DerivativesAt(Rows predictor, Hyper /*hyper*/) const override {
    Derivatives at{.residual = data_.WithOffset(predictor),
                   .weight = std::vector<double>(predictor.size())};
    Sigmoid(at.residual);
    // Rounding takes 1 - p to zero far sooner than p.
    std::ranges::transform(at.residual, at.weight.begin(),
                           [](double p) { return p * (1 - p + 1e-16); });
    if (!data_.trials.empty()) {
      Multiply(data_.trials, at.residual);
      Multiply(data_.trials, at.weight);
    }
    AddScaled(-1, data_.y, at.residual);
    return at;
  }

  std::unique_ptr<Likelihood> OfRows(std::span<const int> rows) const override {
    return MakeBinomial(data_.OfRows(rows));
  }

  // With many trials of a rare event, the global bound is far too high. log ψ'' has a slope of at
  // most 1.
  double BoundCurvature(Rows /*predictor*/, Hyper /*hyper*/,
                        std::span<double> weights) const override {
    for (size_t row = 0; row < weights.size(); ++row) {
      weights[row] = IsLocal() ? std::min(weights[row] * std::numbers::e, Trials(row) / 4) : 0.25;
    }
    return IsLocal() ? 1 : kNever;
  }

 private:
  bool IsLocal() const { return !data_.trials.empty() || !data_.offset.empty(); }
  double Trials(size_t row) const { return data_.trials.empty() ? 1 : data_.trials[row]; }

  const Responses data_;
};

}  // namespace

std::unique_ptr<Likelihood> MakeBinomial(Responses responses) {
  return std::make_unique<Binomial>(std::move(responses));
}

}  // namespace sticky
