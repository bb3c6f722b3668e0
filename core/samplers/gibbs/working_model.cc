#include "core/samplers/gibbs/working_model.h"

#include <algorithm>
#include <utility>

namespace sticky {

double WorkingModel::CacheBytes(const Design& design) {
  return std::min(8.0 * design.columns() * design.columns(),
                  Gram::CacheBytes(8 * static_cast<double>(design.stored())) / 2);
}

void WorkingModel::Observe(std::span<const double> predictor, std::span<const double> rare_part,
                           Hyperparameters hyper) {
  const double tau = NoisePrecision(hyper);
  const Likelihood& likelihood = potential_.likelihood();
  if (likelihood.parts().steady) likelihood.parts().steady(hyper);
  const Likelihood::Derivatives at = likelihood.DerivativesAt(predictor, hyper);
  AddScaled(1, predictor, sums_.centre);
  AddScaled(1 / tau, at.residual, sums_.slope);
  AddScaled(1 / tau, at.weight, sums_.weight);
  sums_.rare_part.resize(rare_part.size());
  AddScaled(1, rare_part, sums_.rare_part);
  ++sums_.count;
}

bool WorkingModel::FitIfDue() {
  if (sums_.count < due_) return false;
  fit_ = std::exchange(sums_, Observed(potential_.design().rows()));
  for (std::vector<double>* values : {&fit_.centre, &fit_.slope, &fit_.weight, &fit_.rare_part}) {
    for (double& value : *values) value /= fit_.count;
  }
  due_ = 2 * fit_.count;
  Prepare();
  return true;
}

void WorkingModel::Close() { due_ = fit_.count; }

void WorkingModel::Prepare() {
  gram_ = Gram::OnDemand(potential_.shared_design(), fit_.weight, CacheBytes(potential_.design()));
  variants_ = {};
}

void WorkingModel::Choose(bool rare_withheld) {
  chosen_ = rare_withheld ? 1 : 0;
  Variant& variant = variants_[chosen_];
  if (!variant.linear.empty()) return;
  variant.centre = fit_.centre;
  if (rare_withheld) AddScaled(-1, fit_.rare_part, variant.centre);
  std::vector<double> working = variant.centre;
  Multiply(fit_.weight, working);
  AddScaled(-1, fit_.slope, working);
  variant.linear.resize(potential_.design().columns());
  potential_.design().TransposeTimes(working, variant.linear);
}

double WorkingModel::Sum(std::span<const double> predictor) const {
  const Variant& variant = variants_[chosen_];
  return QuadraticSum(predictor, variant.centre.data(), fit_.slope.data(), fit_.weight.data());
}

void WorkingModel::AddSlopes(double scale, std::span<const double> predictor,
                             std::span<double> sums) const {
  const Variant& variant = variants_[chosen_];
  for (size_t row = 0; row < sums.size(); ++row) {
    sums[row] +=
        scale * (fit_.slope[row] + fit_.weight[row] * (predictor[row] - variant.centre[row]));
  }
}

void WorkingModel::Transfer(Archive& archive) {
  archive(sums_, fit_, due_);
  if (archive.loading()) Prepare();
}

}  // namespace sticky
