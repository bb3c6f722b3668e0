// In u = η - log r, it is a binomial likelihood of y successes in y + r trials, and has its bound.
#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <utility>

#include "core/numerics/scalar_move.h"
#include "core/numerics/special.h"
#include "core/potentials/glm/likelihood.h"

namespace sticky {
namespace {

constexpr std::string_view kLogSize = "log_size";  // log r.
// Past r = 10⁹ the counts are Poisson's, and the prior has 3 in 10⁵ of its mass.
constexpr double kLargestLogSize = 9 * std::numbers::ln10;
constexpr double kSliceWidth = 4;

class NegativeBinomial : public Likelihood,
                         public Likelihood::IndependentRows,
                         public Likelihood::Parameters {
 public:
  explicit NegativeBinomial(Responses responses) : data_(std::move(responses)) {
    for (const double count : data_.y) ++frequencies_[count];
    parts_.start.Set(kLogSize, 0);
    parts_.parameters = this;
    parts_.rows = this;
    parts_.tighten = [](Hyperparameters& hyper) { hyper.Set(kLogSize, kLargestLogSize / 2); };
  }

  double Loss(Rows predictor, Hyper hyper) const override {
    return LogisticLoss(LogOdds(predictor, hyper), data_.y, Trials(hyper));
  }
  double RowRise(int row, double predictor, double change, Hyper hyper) const override {
    const double log_size = hyper.Get(kLogSize, 0);
    const double u = predictor + data_.Offset(row) - log_size;
    return (data_.y[row] + std::exp(log_size)) * (SoftPlus(u + change) - SoftPlus(u)) -
           data_.y[row] * change;
  }
  Derivatives DerivativesAt(Rows predictor, Hyper hyper) const override {
    Derivatives at{LogOdds(predictor, hyper), Trials(hyper)};
    Sigmoid(at.residual);
    for (size_t row = 0; row < predictor.size(); ++row) {
      const double p = at.residual[row];
      at.residual[row] = at.weight[row] * p - data_.y[row];
      at.weight[row] *= p * (1 - p + 1e-16);
    }
    return at;
  }
  std::unique_ptr<Likelihood> OfRows(std::span<const int> rows) const override {
    return MakeNegativeBinomial(data_.OfRows(rows));
  }

  double BoundCurvature(Rows /*predictor*/, Hyper /*hyper*/,
                        std::span<double> weights) const override {
    return BoundByGrowth(1, weights);
  }

  double Normaliser(Hyper hyper) const override {
    const double log_size = hyper.Get(kLogSize, 0);
    if (log_size > kLargestLogSize) return kNever;
    const double size = std::exp(log_size);
    double sum = 1 / std::sqrt(size) + log_size / 2;
    for (const auto& [count, rows] : frequencies_)
      sum -= rows * (LogRise(size, count) + count * log_size);
    return sum;
  }
  double UpdateCost() const override {
    return 12 +
           150 * static_cast<double>(frequencies_.size()) / static_cast<double>(data_.y.size());
  }
  double Update(Rows predictor, Hyperparameters& hyper, Random* random) const override {
    const double before = hyper.Get(kLogSize, 0);
    const auto potential = [&](double change) {
      hyper.Set(kLogSize, before + change);
      return Loss(predictor, hyper) + Normaliser(hyper);
    };
    const double change = MoveScalar(potential, kSliceWidth, random);
    hyper.Set(kLogSize, before + change);
    return change * change * static_cast<double>(predictor.size()) / 10;
  }

 private:
  std::vector<double> LogOdds(Rows predictor, Hyper hyper) const {
    std::vector<double> odds = data_.WithOffset(predictor);
    const double log_size = hyper.Get(kLogSize, 0);
    for (double& value : odds) value -= log_size;
    return odds;
  }
  std::vector<double> Trials(Hyper hyper) const {
    std::vector<double> trials(data_.y.size(), 1 / DispersionOf(hyper));
    AddScaled(1, data_.y, trials);
    return trials;
  }

  const Responses data_;
  std::map<double, double> frequencies_;  // Of the counts.
};

}  // namespace

double DispersionOf(const Hyperparameters& hyper) { return std::exp(-hyper.Get(kLogSize, 0)); }

std::unique_ptr<Likelihood> MakeNegativeBinomial(Responses responses) {
  return std::make_unique<NegativeBinomial>(std::move(responses));
}

}  // namespace sticky
