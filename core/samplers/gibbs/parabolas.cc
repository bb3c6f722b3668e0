#include "core/samplers/gibbs/parabolas.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace sticky {
namespace {

// A fit is outgrown when log τ has risen by this much, and by so many of its sds on top.
constexpr double kLeastGrowth = 0.3;
constexpr double kLeastGrowthSds = 4;

}  // namespace

double Parabolas::CacheBytes(const Design& design) {
  return std::min(8.0 * design.columns() * design.columns(),
                  Gram::CacheBytes(8 * static_cast<double>(design.stored())) / 2);
}

void Parabolas::Observe(std::span<const double> predictor, std::span<const double> rare_part,
                        const Hyperparameters& hyper) {
  const double tau = NoisePrecision(hyper);
  const Likelihood::Derivatives at = potential_.likelihood().SteadyDerivativesAt(predictor, hyper);
  AddScaled(1, predictor, sums_.centre);
  AddScaled(1 / tau, at.residual, sums_.slope);
  AddScaled(1 / tau, at.weight, sums_.weight);
  sums_.rare_part.resize(rare_part.size());
  AddScaled(1, rare_part, sums_.rare_part);
  sums_.log_tau += std::log(tau);
  ++sums_.count;
}

bool Parabolas::FitIfDue() {
  if (sums_.count < due_) return false;
  fit_ = std::exchange(sums_, Observed(potential_.design().rows()));
  for (std::vector<double>* values : {&fit_.centre, &fit_.slope, &fit_.weight, &fit_.rare_part}) {
    for (double& value : *values) value /= fit_.count;
  }
  fit_.log_tau /= fit_.count;
  due_ = 2 * fit_.count;
  Prepare();
  return true;
}

void Parabolas::Close() { due_ = fit_.count; }

void Parabolas::Prepare() {
  gram_ = Gram::OnDemand(potential_.shared_design(), fit_.weight, CacheBytes(potential_.design()));
  variants_ = {};
}

bool Parabolas::IsOutgrown(double tau) const {
  const Likelihood& likelihood = potential_.likelihood();
  if (likelihood.exact_fit().empty()) return false;
  const double information = likelihood.NoiseInformation() * potential_.design().rows();
  return std::log(tau) - fit_.log_tau > kLeastGrowth + kLeastGrowthSds / std::sqrt(information);
}

void Parabolas::Choose(bool rare_withheld, double tau) {
  const bool outgrown = IsOutgrown(tau);
  chosen_ = (outgrown ? 2 : 0) + (rare_withheld ? 1 : 0);
  Variant& variant = variants_[chosen_];
  if (!variant.linear.empty()) return;
  const std::span<const double> centre =
      outgrown ? potential_.likelihood().exact_fit() : fit_.centre;
  variant.centre.assign(centre.begin(), centre.end());
  if (rare_withheld) AddScaled(-1, fit_.rare_part, variant.centre);
  variant.slope = outgrown ? std::vector<double>(centre.size()) : fit_.slope;
  std::vector<double> working = variant.centre;
  Multiply(fit_.weight, working);
  AddScaled(-1, variant.slope, working);
  variant.linear.resize(potential_.design().columns());
  potential_.design().TransposeTimes(working, variant.linear);
}

double Parabolas::Sum(std::span<const double> predictor) const {
  const Variant& variant = variants_[chosen_];
  return QuadraticSum(predictor, variant.centre.data(), variant.slope.data(), fit_.weight.data());
}

void Parabolas::AddSlopes(double scale, std::span<const double> predictor,
                          std::span<double> sums) const {
  const Variant& variant = variants_[chosen_];
  for (size_t row = 0; row < sums.size(); ++row) {
    sums[row] +=
        scale * (variant.slope[row] + fit_.weight[row] * (predictor[row] - variant.centre[row]));
  }
}

void Parabolas::Transfer(Archive& archive) {
  archive(sums_, fit_, due_);
  if (archive.loading()) Prepare();
}

}  // namespace sticky
