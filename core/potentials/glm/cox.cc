// The loss is the sum over the events of log(total) - η, with the totals of risk_sets.h.
//
// Let pₑ be the rows' shares in event e's total, and m = Σ pₑ their expected numbers of events. The
// gradient is m less the events, and the Hessian is diag(m) - Σ pₑpₑ', so diag(m) dominates it.
// While no η moves further than ρ, no share grows by more than exp 2ρ.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/potentials/glm/risk_sets.h"

namespace sticky {
namespace {

class Cox : public Likelihood {
 public:
  explicit Cox(Responses responses) : data_(std::move(responses)), risk_(data_), ranks_(data_.y) {
    for (double& rank : ranks_) rank = -rank;
    if (data_.offset.empty()) parts_.ranks = ranks_;
    parts_.observed = data_.events;
    parts_.augment = std::bind_front(&Cox::Augment, this);
    parts_.absorb_shift = [](double mean, double precision, Hyperparameters&, Random& random) {
      return mean + random.Normal() / std::sqrt(precision);
    };
  }

  double Loss(Rows predictor, Hyper /*hyper*/) const override {
    auto [hazards, carries] = risk_.Scale(data_.WithOffset(predictor));
    const double own = Dot(data_.events, hazards);
    Exponentiate(hazards);
    std::vector<double> totals = risk_.Totals(hazards, carries);
    NegativeLog(totals);
    return -std::reduce(totals.begin(), totals.end()) - own;
  }
  Derivatives DerivativesAt(Rows predictor, Hyper /*hyper*/) const override {
    auto [hazards, carries] = risk_.Scale(data_.WithOffset(predictor));
    Exponentiate(hazards);
    Multiply(Exposures(hazards, carries, nullptr), hazards);
    Derivatives at{hazards, std::move(hazards)};
    AddScaled(-1, data_.events, at.residual);
    return at;
  }

  double BoundCurvature(Rows /*predictor*/, Hyper /*hyper*/,
                        std::span<double> weights) const override {
    return BoundByGrowth(2, weights);
  }

 private:
  // 1/total is the integral of exp(-λ total) over λ. Given each λ, the rows are Poisson counts.
  std::unique_ptr<Likelihood> Augment(Rows predictor, Random* random) const {
    const auto [logs, carries] = risk_.Scale(data_.WithOffset(predictor));
    std::vector<double> hazards = logs;
    Exponentiate(hazards);
    std::vector<double> offset = Exposures(hazards, carries, random);
    for (int row = 0; row < std::ssize(offset); ++row)
      offset[row] = std::log(offset[row] + 1e-300) + (logs[row] - predictor[row]);
    return MakePoisson({data_.events, std::move(offset)});
  }
  std::vector<double> Exposures(Rows hazards, Rows carries, Random* random) const {
    std::vector<double> steps = risk_.Totals(hazards, carries);
    for (double& step : steps) step = (random != nullptr ? random->Exponential() : 1) / step;
    return risk_.Exposures(steps, carries);
  }

  const Responses data_;
  const RiskSets risk_;
  std::vector<double> ranks_;
};

}  // namespace

std::unique_ptr<Likelihood> MakeCox(Responses responses) {
  return std::make_unique<Cox>(std::move(responses));
}

}  // namespace sticky
