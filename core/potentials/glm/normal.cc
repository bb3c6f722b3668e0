// A plain linear regression has a quadratic potential. This serves one with random intercepts.
#include <cmath>
#include <utility>

#include "core/numerics/statistics.h"
#include "core/potentials/glm/likelihood.h"

namespace sticky {
namespace {

class Normal : public Likelihood, public Likelihood::IndependentRows {
 public:
  Normal(std::vector<double> y, double shape, double rate, std::optional<double> known)
      : y_(std::move(y)) {
    parts_.start.Set(kNoisePrecision, known ? *known : std::pow(SampleMoments(y_).sd, -2));
    if (!known) parts_.noise = {shape + static_cast<double>(y_.size()) / 2, rate, 0.5};
    parts_.rows = this;
    parts_.quadratic = true;
  }

  double Loss(Rows predictor, Hyper hyper) const override {
    const std::vector<double> errors = Errors(predictor);
    return NoisePrecision(hyper) * Dot(errors, errors) / 2;
  }
  double RowRise(int row, double predictor, double change, Hyper hyper) const override {
    return NoisePrecision(hyper) * change * (predictor - y_[row] + change / 2);
  }
  Derivatives DerivativesAt(Rows predictor, Hyper hyper) const override {
    Derivatives at{Errors(predictor), std::vector<double>(y_.size(), NoisePrecision(hyper))};
    Multiply(at.weight, at.residual);
    return at;
  }
  std::unique_ptr<Likelihood> OfRows(std::span<const int> rows) const override {
    return MakeNormal(Responses{y_}.OfRows(rows).y, 0, 0, 1);
  }
  double BoundCurvature(Rows /*predictor*/, Hyper /*hyper*/,
                        std::span<double> /*weights*/) const override {
    return kNever;
  }

 private:
  std::vector<double> Errors(Rows predictor) const {
    std::vector<double> errors(predictor.begin(), predictor.end());
    AddScaled(-1, y_, errors);
    return errors;
  }

  const std::vector<double> y_;
};

}  // namespace

std::unique_ptr<Likelihood> MakeNormal(std::vector<double> y, double shape, double rate,
                                       std::optional<double> known) {
  return std::make_unique<Normal>(std::move(y), shape, rate, known);
}

}  // namespace sticky
