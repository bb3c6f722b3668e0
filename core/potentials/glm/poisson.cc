#include <cmath>
#include <numeric>
#include <utility>

#include "core/numerics/simd.h"
#include "core/potentials/glm/likelihood.h"

namespace sticky {
namespace {

class Poisson : public Likelihood, public Likelihood::IndependentRows {
 public:
  explicit Poisson(Responses responses) : data_(std::move(responses)) { parts_.rows = this; }

  double Loss(Rows predictor, Hyper /*hyper*/) const override {
    const std::vector<double> means = Means(predictor);
    return std::reduce(means.begin(), means.end()) - Dot(data_.y, predictor);
  }

  double RowRise(int row, double predictor, double change, Hyper /*hyper*/) const override {
    predictor += data_.Offset(row);
    return std::exp(predictor + change) - std::exp(predictor) - data_.y[row] * change;
  }

  Derivatives DerivativesAt(Rows predictor, Hyper /*hyper*/) const override {
    Derivatives at{.residual = Means(predictor), .weight = {}};
    at.weight = at.residual;
    AddScaled(-1, data_.y, at.residual);
    return at;
  }

  std::unique_ptr<Likelihood> OfRows(std::span<const int> rows) const override {
    return MakePoisson(data_.OfRows(rows));
  }

  double BoundCurvature(Rows /*predictor*/, Hyper /*hyper*/,
                        std::span<double> weights) const override {
    return BoundByGrowth(1, weights);
  }

 private:
  std::vector<double> Means(Rows predictor) const {
    std::vector<double> means = data_.WithOffset(predictor);
    Exponentiate(means);
    return means;
  }

  const Responses data_;
};

}  // namespace

std::unique_ptr<Likelihood> MakePoisson(Responses responses) {
  return std::make_unique<Poisson>(std::move(responses));
}

}  // namespace sticky
