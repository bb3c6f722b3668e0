#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "client/examples/example.h"
#include "client/examples/figure.h"

namespace sticky::examples {
namespace {

constexpr int kObservations = 1000;
constexpr double kOffDiagonal = -0.3;

std::vector<double> GridNamed(const Posterior& posterior, const std::string& name) {
  const auto grid = std::ranges::find(posterior.grids, name, &v1::Grid::name);
  return {grid->values().begin(), grid->values().end()};
}

std::vector<double> BelowDiagonal(const std::vector<double>& matrix, int side) {
  std::vector<double> entries;
  for (int i = 0; i < side; ++i) {
    for (int j = 0; j < i; ++j) entries.push_back(matrix[i * side + j]);
  }
  return entries;
}

}  // namespace

Example Precision(int variables, Generator& random) {
  const int p = variables;
  // The precision is tridiagonal, so its Cholesky factor has two diagonals.
  std::vector<double> truth(static_cast<size_t>(p) * p);
  std::vector<double> diagonal(p);
  std::vector<double> below(p);
  for (int j = 0; j < p; ++j) {
    truth[j * p + j] = j == 0 || j == p - 1 ? 0.5 : 1;
    if (j > 0) truth[j * p + j - 1] = truth[(j - 1) * p + j] = kOffDiagonal;
    diagonal[j] = std::sqrt(truth[j * p + j] - (j > 0 ? below[j - 1] * below[j - 1] : 0));
    below[j] = kOffDiagonal / diagonal[j];
  }

  Example example;
  v1::PrecisionMatrix& model = *example.job.mutable_model()->mutable_precision_matrix();
  model.set_no_standardize(true);
  v1::Table& table = *model.mutable_observations();
  for (int j = 0; j < p; ++j) table.add_columns()->set_name(absl::StrFormat("%d", j + 1));
  std::normal_distribution<double> normal;
  for (int row = 0; row < kObservations; ++row) {
    double value = 0;
    for (int j = p - 1; j >= 0; --j) {
      value = (normal(random) - below[j] * value) / diagonal[j];
      table.mutable_columns(j)->add_numbers(value);
    }
  }

  example.needs_grids = true;
  example.traced = {0, 1};
  example.recovery = [truth, p](const Posterior& posterior) {
    return SelectionReport("edges", BelowDiagonal(truth, p),
                           BelowDiagonal(GridNamed(posterior, "edges"), p)) +
           absl::StrFormat("The mean of the precision is off by %.3g (root mean square).\n",
                           RootMeanSquareError(truth, GridNamed(posterior, "precision")));
  };
  example.picture = [=](const Posterior& posterior) {
    std::vector<double> error = GridNamed(posterior, "precision");
    for (size_t k = 0; k < error.size(); ++k) error[k] = std::abs(error[k] - truth[k]);
    Figure figure("A sparse precision matrix", 3, 1);
    figure.AddMap("Absolute error of the mean precision", p, error);
    figure.AddMap("Edge probability", p, GridNamed(posterior, "edges"), 1);
    figure.AddTraces({"x[1,1]", "x[2,1]"}, posterior.traces, {diagonal[0], below[0]});
    return figure.Svg();
  };
  return example;
}

}  // namespace sticky::examples
