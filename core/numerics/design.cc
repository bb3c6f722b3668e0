#include "core/numerics/design.h"

#include <algorithm>
#include <utility>

#include "core/numerics/simd.h"

namespace sticky {
namespace {

// A gathered entry costs about as much as this many that are read in order.
constexpr size_t kSparseCost = 4;

}  // namespace

void Design::AddDense(std::vector<double> values) {
  const size_t nonzeros = values.size() - std::ranges::count(values, 0.0);
  Column column{.values = {}, .rows = {}, .sparse = nonzeros * kSparseCost < values.size()};
  for (int row = 0; column.sparse && row < rows_; ++row) {
    if (values[row] == 0) continue;
    column.rows.push_back(row);
    column.values.push_back(values[row]);
  }
  if (!column.sparse) column.values = std::move(values);
  stored_ += column.values.size();
  columns_.push_back(std::move(column));
}

void Design::AddSparse(std::vector<int> rows, std::vector<double> values) {
  if (values.size() * kSparseCost < static_cast<size_t>(rows_)) {
    stored_ += values.size();
    columns_.push_back({.values = std::move(values), .rows = std::move(rows), .sparse = true});
    return;
  }
  std::vector<double> dense(rows_);
  for (size_t k = 0; k < rows.size(); ++k) dense[rows[k]] = values[k];
  AddDense(std::move(dense));
}

double Design::Dot(int j, std::span<const double> vector) const {
  if (!columns_[j].sparse) return sticky::Dot(columns_[j].values, vector);
  double sum = 0;
  ForEach(j, [&](int row, double value) { sum += value * vector[row]; });
  return sum;
}

double Design::WeightedSquare(int j, std::span<const double> weights) const {
  double sum = 0;
  ForEach(j, [&](int row, double value) { sum += value * value * weights[row]; });
  return sum;
}

void Design::AddScaled(int j, double scale, std::span<double> vector) const {
  if (columns_[j].sparse) {
    ForEach(j, [&](int row, double value) { vector[row] += scale * value; });
  } else {
    sticky::AddScaled(scale, columns_[j].values, vector);
  }
}

std::vector<double> Design::Times(std::span<const double> x) const {
  std::vector<double> product(rows_);
  for (int j = 0; j < columns(); ++j) {
    if (x[j] != 0) AddScaled(j, x[j], product);
  }
  return product;
}

}  // namespace sticky
