#include "tests/support/oracle.h"

#include <Eigen/Core>
#include <Eigen/LU>
#include <bit>
#include <cmath>
#include <numbers>

namespace sticky::testing {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kTwoPi = 2 * std::numbers::pi;

// The Gaussian on the coordinates in `model`, padded with zeros.
struct SubModel {
  SubModel(const MatrixXd& precision, const VectorXd& linear, unsigned model) {
    MatrixXd padded = precision;
    VectorXd mask(linear.size());
    for (int i = 0; i < linear.size(); ++i) {
      mask[i] = (model >> i) & 1U;
      if (mask[i] != 0) continue;
      padded.row(i).setZero();
      padded.col(i).setZero();
      padded(i, i) = kTwoPi;
    }
    const Eigen::PartialPivLU<MatrixXd> lu(padded / kTwoPi);
    covariance = mask.asDiagonal() * lu.inverse() / kTwoPi;
    mean = covariance * linear;
    log_integral = linear.dot(mean) / 2 - lu.matrixLU().diagonal().array().abs().log().sum() / 2;
  }

  MatrixXd covariance;
  VectorXd mean;
  double log_integral;
};

std::vector<double> ToVector(const VectorXd& v) { return {v.begin(), v.end()}; }

double Sd(const VectorXd& v) {
  return std::sqrt((v.array() - v.mean()).square().sum() / static_cast<double>(v.size() - 1));
}

double LogPrior(const LinearProblem& problem, unsigned model) {
  const int selectable = problem.x.columns - std::popcount(problem.always);
  const int size = std::popcount(model & ~problem.always);
  double own = 0;
  for (size_t j = 0; j < problem.own_probability.size(); ++j)
    own += std::log(((model >> j) & 1U) != 0 ? problem.own_probability[j]
                                             : 1 - problem.own_probability[j]);
  if (!problem.own_probability.empty()) return own;
  if (problem.probability)
    return size * std::log(*problem.probability / (1 - *problem.probability));
  return std::log(std::beta(problem.beta.first + size, problem.beta.second + selectable - size));
}

}  // namespace

void Mixture::Add(double log_weight, const std::vector<double>& mean,
                  const std::vector<double>& variance) {
  if (log_weight > reference_) {
    const double factor = std::exp(reference_ - log_weight);
    total_ *= factor;
    for (auto* sums : {&in_, &first_, &second_}) {
      for (double& sum : *sums) sum *= factor;
    }
    reference_ = log_weight;
  }
  const double weight = std::exp(log_weight - reference_);
  total_ += weight;
  for (size_t i = 0; i < in_.size(); ++i) {
    const double square = mean[i] * mean[i] + (variance.empty() ? 0 : variance[i]);
    in_[i] += square > 0 ? weight : 0;
    first_[i] += weight * mean[i];
    second_[i] += weight * square;
  }
}

Exact Mixture::Finish() const {
  Exact exact;
  for (size_t i = 0; i < in_.size(); ++i) {
    exact.inclusion.push_back(in_[i] / total_);
    exact.mean.push_back(first_[i] / total_);
    exact.sd.push_back(std::sqrt(second_[i] / total_ - exact.mean[i] * exact.mean[i]));
  }
  return exact;
}

Exact Integrate(const std::vector<Axis>& axes, int cells,
                const std::function<double(const Point&)>& log_density,
                const std::function<Point(const Point&)>& observe) {
  Point x(axes.size());
  Mixture mixture(static_cast<int>(observe(x).size()));
  const std::function<void(size_t, double)> visit = [&](size_t i, double log_weight) {
    if (i == axes.size()) {
      mixture.Add(log_weight + log_density(x), observe(x));
      return;
    }
    x[i] = 0;
    if (std::isfinite(axes[i].kappa)) visit(i + 1, log_weight - std::log(axes[i].kappa));
    const double width = (axes[i].high - axes[i].low) / cells;
    for (int cell = 0; cell < cells; ++cell) {
      // A little off the middle, so that no node is the atom.
      x[i] = axes[i].low + (cell + 0.5001) * width;
      visit(i + 1, log_weight + std::log(width));
    }
  };
  visit(0, 0);
  return mixture.Finish();
}

Exact EnumerateGaussian(const Matrix& precision, const std::vector<double>& linear,
                        const std::vector<double>& kappa) {
  const int d = precision.rows;
  const MatrixXd gamma = Eigen::Map<const MatrixXd>(precision.values.data(), d, d);
  const VectorXd b = Eigen::Map<const VectorXd>(linear.data(), d);
  Mixture mixture(d);
  for (unsigned model = 0; model < 1U << d; ++model) {
    const SubModel sub(gamma, b, model);
    double log_weight = sub.log_integral;
    for (int i = 0; i < d; ++i) log_weight -= ((model >> i) & 1U) != 0 ? 0 : std::log(kappa[i]);
    mixture.Add(log_weight, ToVector(sub.mean), ToVector(sub.covariance.diagonal()));
  }
  return mixture.Finish();
}

Exact EnumerateRegression(const LinearProblem& problem) {
  const int n = problem.x.rows;
  const int d = problem.x.columns;
  MatrixXd x = Eigen::Map<const MatrixXd>(problem.x.values.data(), n, d);
  VectorXd y = Eigen::Map<const VectorXd>(problem.y.data(), n);
  const double y_sd = Sd(y);
  const double y_mean = problem.intercept ? y.mean() : 0;
  VectorXd centre = VectorXd::Zero(d);
  VectorXd slab = VectorXd::Constant(d, problem.slab_sd.value_or(y_sd));
  for (int j = 0; j < d; ++j) {
    if (!problem.own_slab_sd.empty()) slab[j] = problem.own_slab_sd[j];
    if (problem.standardize) slab[j] /= Sd(x.col(j));
    if (problem.intercept) centre[j] = x.col(j).mean();
  }
  x.rowwise() -= centre.transpose();
  y.array() -= y_mean;
  const MatrixXd gram = x.transpose() * x;
  const VectorXd cross = x.transpose() * y;

  // The trapezoid rule in log σ², whose error falls exponentially with the spacing.
  std::vector<double> variances = {std::pow(problem.noise_sd.value_or(0), 2)};
  if (!problem.noise_sd) {
    variances.clear();
    for (int k = -200; k <= 50; ++k) variances.push_back(y_sd * y_sd * std::exp(0.1 * k));
  }
  Mixture mixture(d + (problem.intercept ? 1 : 0));
  for (unsigned model = 0; model < 1U << d; ++model) {
    if ((model & problem.always) != problem.always) continue;
    const double log_prior = LogPrior(problem, model);
    MatrixXd chosen = x;
    for (int j = 0; j < d; ++j) chosen.col(j) *= (model >> j) & 1U;
    if (problem.g &&
        Eigen::FullPivLU<MatrixXd>(chosen).setThreshold(1e-10).rank() < std::popcount(model))
      continue;
    for (const double variance : variances) {
      const MatrixXd ridge = problem.g ? MatrixXd(gram / (*problem.g * variance))
                                       : MatrixXd(slab.array().pow(-2).matrix().asDiagonal());
      const double log_slab = -SubModel(ridge, VectorXd::Zero(d), model).log_integral;
      const SubModel sub(gram / variance + ridge, cross / variance, model);
      std::vector<double> mean = ToVector(sub.mean);
      std::vector<double> spread = ToVector(sub.covariance.diagonal());
      if (problem.intercept) {
        mean.insert(mean.begin(), y_mean - centre.dot(sub.mean));
        spread.insert(spread.begin(), variance / n + centre.dot(sub.covariance * centre));
      }
      const double power = (problem.intercept ? n - 1 : n) / 2.0 + (problem.g ? 0 : 1e-3);
      mixture.Add(log_prior + log_slab + sub.log_integral - power * std::log(variance) -
                      (y.squaredNorm() / 2 + (problem.g ? 0 : 1e-6 * y_sd * y_sd)) / variance,
                  mean, spread);
    }
  }
  return mixture.Finish();
}

}  // namespace sticky::testing
