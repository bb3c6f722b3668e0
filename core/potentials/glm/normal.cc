// A plain linear regression has a quadratic potential. This serves one with random intercepts.
#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numerics/statistics.h"
#include "core/potentials/glm/likelihood.h"

namespace sticky {
namespace {

class Normal : public Likelihood {
 public:
  Normal(std::vector<double> y, double shape, double rate, std::optional<double> known)
      : y_(std::move(y)),
        shape_(shape + static_cast<double>(y_.size()) / 2),
        rate_(rate),
        known_(known) {}

  double Loss(Rows predictor, Hyper hyper) const override {
    return NoisePrecision(hyper) * Squares(predictor) / 2;
  }
  double RowRise(int row, double predictor, double change, Hyper hyper) const override {
    return NoisePrecision(hyper) * change * (predictor - y_[row] + change / 2);
  }
  Derivatives DerivativesAt(Rows predictor, Hyper hyper) const override {
    Derivatives at{Errors(predictor), std::vector<double>(y_.size(), NoisePrecision(hyper))};
    Multiply(at.weight, at.residual);
    return at;
  }
  void BoundCurvature(Rows /*predictor*/, Hyper /*hyper*/,
                      std::span<double> /*weights*/) const override {}

  Hyperparameters Start() const override {
    return Hyperparameters().Set(kNoisePrecision,
                                 known_.value_or(std::pow(SampleMoments(y_).sd, -2)));
  }
  double Normaliser(Hyper hyper) const override {
    return rate_ * NoisePrecision(hyper) - shape_ * std::log(NoisePrecision(hyper));
  }
  double NoiseInformation() const override { return known_ ? 0 : 0.5; }
  double NoiseRate() const override { return known_ ? 0 : rate_; }
  void UpdateNoise(Rows predictor, Hyperparameters& hyper, Random* random) const override {
    if (known_) return;
    hyper.Set(kNoisePrecision, (random != nullptr ? random->Gamma(shape_) : shape_) /
                                   (rate_ + Squares(predictor) / 2));
  }

 private:
  std::vector<double> Errors(Rows predictor) const {
    std::vector<double> errors(predictor.begin(), predictor.end());
    AddScaled(-1, y_, errors);
    return errors;
  }
  double Squares(Rows predictor) const {
    const std::vector<double> errors = Errors(predictor);
    return Dot(errors, errors);
  }

  const std::vector<double> y_;
  const double shape_;  // With the rows' part.
  const double rate_;
  const std::optional<double> known_;
};

}  // namespace

std::unique_ptr<Likelihood> MakeNormal(std::vector<double> y, double shape, double rate,
                                       std::optional<double> known) {
  return std::make_unique<Normal>(std::move(y), shape, rate, known);
}

}  // namespace sticky
