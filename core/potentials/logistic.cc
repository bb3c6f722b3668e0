#include "core/potentials/logistic.h"

#include <cmath>
#include <utility>

#include "core/numerics/simd.h"

namespace sticky {
namespace {

// On larger data a search of its own would hold up each chain, so all start around the one mode.
constexpr size_t kMostEntriesForOwnSearch = 2'000'000;

}  // namespace

Logistic::Logistic(Design design, std::vector<double> response, std::vector<double> ridge,
                   const Spikes& spikes)
    : design_(std::move(design)), response_(std::move(response)), ridge_(std::move(ridge)) {
  for (int i = 0; i < design_.columns(); ++i) {
    const std::vector<double>& values = design_.column(i).values;
    sensitivity_.push_back(std::sqrt(Dot(values, values) / 4 + ridge_[i]));
  }
  mode_ = FindSparseMode(*this, spikes, nullptr);
}

double Logistic::Value(std::span<const double> x) const {
  double value = LogisticLoss(design_.Times(x), response_);
  for (size_t i = 0; i < x.size(); ++i) value += ridge_[i] * x[i] * x[i] / 2;
  return value;
}

Logistic::Derivatives Logistic::DerivativesAt(std::span<const double> x) const {
  Derivatives at{.residual = design_.Times(x), .weight = std::vector<double>(design_.rows())};
  Sigmoid(at.residual);
  for (int row = 0; row < design_.rows(); ++row) {
    at.weight[row] = at.residual[row] * (1 - at.residual[row]);
    at.residual[row] -= response_[row];
  }
  return at;
}

double Logistic::LikelihoodDerivative(int i, std::span<const double> origin,
                                      std::span<const double> slope, double time,
                                      std::vector<double>& scratch) const {
  const Design::Column& column = design_.column(i);
  if (!column.sparse) {
    return LogisticDerivative(column.values, response_.data(), origin.data(), slope.data(), time);
  }
  const size_t count = column.rows.size();
  if (scratch.size() < 2 * count) scratch.resize(2 * count);
  double* const predictor = scratch.data();
  double* const y = predictor + count;
  for (size_t k = 0; k < count; ++k) {
    predictor[k] = origin[column.rows[k]] + slope[column.rows[k]] * time;
    y[k] = response_[column.rows[k]];
  }
  return LogisticDerivative(column.values, y, predictor, predictor, 0);
}

State Logistic::DrawStart(const Spikes& spikes, Random& random) const {
  const bool search = design_.stored() <= kMostEntriesForOwnSearch;
  State state{.position = search ? FindSparseMode(*this, spikes, &random) : mode_, .velocity = {}};
  std::vector<double> curvature(state.position.size());
  Curvature(state, curvature);
  for (size_t i = 0; i < curvature.size(); ++i) {
    if (state.position[i] == 0 && spikes.Sticks(static_cast<int>(i))) continue;
    state.position[i] += random.Normal() / std::sqrt(curvature[i]);
  }
  return state;
}

void Logistic::Curvature(const State& state, std::span<double> curvature) const {
  const Derivatives at = DerivativesAt(state.position);
  for (int i = 0; i < design_.columns(); ++i) {
    curvature[i] = design_.WeightedSquare(i, at.weight) + ridge_[i];
  }
}

void Logistic::Gradient(const State& state, std::span<const int> support,
                        std::span<double> gradient) const {
  std::vector<double> residual = design_.Times(state.position);
  Sigmoid(residual);
  AddScaled(-1, response_, residual);
  for (const int i : support)
    gradient[i] = design_.Dot(i, residual) + ridge_[i] * state.position[i];
}

// The Hessian is at most X'X/4 + ridge.
double Logistic::Length(const State& /*state*/, std::span<const int> support,
                        std::span<const double> w) const {
  const std::vector<double> product = design_.Times(w);
  double square = Dot(product, product) / 4;
  for (const int i : support) square += ridge_[i] * w[i] * w[i];
  return std::sqrt(square);
}

double Logistic::Sensitivity(const State& /*state*/, int i) const { return sensitivity_[i]; }

double Logistic::GradientCost(double active) const {
  return design_.rows() + 0.3 * active * static_cast<double>(design_.stored()) / design_.columns();
}

}  // namespace sticky
