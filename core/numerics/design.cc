#include "core/numerics/design.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "core/numerics/range.h"
#include "core/numerics/simd.h"

namespace sticky {
namespace {

// A gathered entry costs about as much as this many that are read in order.
constexpr size_t kSparseCost = 4;
// So many rows of so many columns stay in the cache.
constexpr int kPanelRows = 1024;
constexpr size_t kPanelColumns = 16 * kTile;

// Adds the products over `rows` rows of two panels, whose columns are the `dense` ones and padding.
void AddPanel(std::span<const double* const> panel, std::span<const double* const> weighted,
              std::span<const int> dense, int rows, Matrix& product) {
  for (size_t first = 0; first < dense.size(); first += kPanelColumns) {
    const size_t end = std::min(first + kPanelColumns, dense.size());
    for (size_t a = 0; a < end; a += kTile) {
      for (size_t b = std::max(a, first); b < end; b += kTile) {
        std::array<double, kTile * kTile> sums{};
        AddTileOfDots(&panel[a], &weighted[b], rows, sums.data());
        for (size_t k = 0; k < sums.size(); ++k) {
          if (a + k / kTile < dense.size() && b + k % kTile < dense.size())
            product(dense[b + k % kTile], dense[a + k / kTile]) += sums[k];
        }
      }
    }
  }
}

std::vector<double> Dots(const std::vector<std::vector<double>>& columns,
                         std::span<const double> vector) {
  std::vector<double> dots(columns.size());
  for (size_t k = 0; k < dots.size(); ++k) dots[k] = Dot(columns[k], vector);
  return dots;
}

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

void Design::AddPacked(Packed packed) {
  packed.calls.resize(CallBytes(rows_) + kCallPadding);
  if (rows_ % 4 != 0) packed.calls[rows_ / 4] &= (1U << (2 * (rows_ % 4))) - 1;
  packed.counts = CallCounts::Of(packed.calls);
  for (const std::vector<double>& covariate : covariates_)
    packed.products.push_back(DotCalls(packed.calls.data(), packed.levels, covariate));
  stored_ += rows_;
  has_packed_ = true;
  columns_.push_back(
      {.values = {}, .rows = {}, .packed = std::make_shared<Packed>(std::move(packed))});
}

void Design::AddPackedRows(const Packed& packed, double scale, size_t first,
                           std::span<double> vector) const {
  CallLevels levels = packed.levels;
  for (double& level : levels) level *= scale;
  AddCalls(&packed.calls[first / 4], levels, vector);
  for (size_t k = 0; k < packed.loadings.size(); ++k) {
    sticky::AddScaled(scale * packed.loadings[k],
                      std::span(covariates_[k]).subspan(first, vector.size()), vector);
  }
}

double Design::Square(int j) const {
  const std::vector<double> unpacked = columns_[j].packed ? Dense(j) : std::vector<double>();
  const std::vector<double>& values = columns_[j].packed ? unpacked : columns_[j].values;
  return sticky::Dot(values, values);
}

double Design::Dot(int j, std::span<const double> vector) const {
  if (const Packed* const packed = columns_[j].packed.get()) {
    double sum = DotCalls(packed->calls.data(), packed->levels, vector.first(rows_));
    for (size_t k = 0; k < packed->loadings.size(); ++k)
      sum += packed->loadings[k] * sticky::Dot(covariates_[k], vector);
    return sum;
  }
  if (!columns_[j].sparse) return sticky::Dot(columns_[j].values, vector);
  double sum = 0;
  ForEach(j, [&](int row, double value) { sum += value * vector[row]; });
  return sum;
}

double Design::WeightedSquare(int j, std::span<const double> weights) const {
  if (const Packed* const packed = columns_[j].packed.get()) {
    if (!packed->loadings.empty()) return sticky::WeightedSquare(Dense(j), weights);
    CallLevels squares = packed->levels;
    for (double& level : squares) level *= level;
    return DotCalls(packed->calls.data(), squares, weights.first(rows_));
  }
  if (!columns_[j].sparse) return sticky::WeightedSquare(columns_[j].values, weights);
  double sum = 0;
  ForEach(j, [&](int row, double value) { sum += value * value * weights[row]; });
  return sum;
}

void Design::AddScaled(int j, double scale, std::span<double> vector) const {
  if (columns_[j].packed) {
    AddPackedRows(*columns_[j].packed, scale, 0, vector.first(rows_));
  } else if (columns_[j].sparse) {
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

void Design::TransposeTimes(std::span<const double> vector, std::span<double> product) const {
  std::array<const double*, kStreams> group{};
  const std::vector<double> with_covariates = Dots(covariates_, vector);
  for (int j = 0; j < columns();) {
    size_t count = 0;
    for (; count < kStreams && j + count < columns_.size() && columns_[j + count].dense(); ++count)
      group[count] = columns_[j + count].values.data();
    if (count == kStreams) {
      DotEach(group.data(), vector, &product[j]);
      j += kStreams;
    } else if (const Packed* const packed = columns_[j].packed.get()) {
      product[j++] = std::inner_product(
          packed->loadings.begin(), packed->loadings.end(), with_covariates.begin(),
          DotCalls(packed->calls.data(), packed->levels, vector.first(rows_)));
    } else {
      product[j] = Dot(j, vector);
      ++j;
    }
  }
}

// A packed column is p + Cl, with p its levels and C the covariates, so that two of them have the
// product  pᵢ'pⱼ + (C'pᵢ)'lⱼ + lᵢ'C'xⱼ.
void Design::Products(int j, std::span<const int> among, std::span<double> out) const {
  const std::vector<double> unpacked = columns_[j].dense() ? std::vector<double>() : Dense(j);
  const std::vector<double>& own = columns_[j].dense() ? columns_[j].values : unpacked;
  const Packed* const packed = columns_[j].packed.get();
  if (packed == nullptr && among.empty()) {
    TransposeTimes(own, out);
    return;
  }
  const std::vector<double> with_covariates = Dots(covariates_, own);
  const auto counted = [](const Packed& p) {
    return CountedCalls{p.calls.data(), p.levels, p.counts};
  };
  for (size_t k = 0; k < (among.empty() ? columns_.size() : among.size()); ++k) {
    const int i = among.empty() ? static_cast<int>(k) : among[k];
    const Packed* const other = columns_[i].packed.get();
    if (packed == nullptr || other == nullptr) {
      out[k] = Dot(i, own);
      continue;
    }
    out[k] = std::inner_product(packed->loadings.begin(), packed->loadings.end(),
                                other->products.begin(),
                                MultiplyCalls(counted(*other), counted(*packed), rows_));
    out[k] = std::inner_product(other->loadings.begin(), other->loadings.end(),
                                with_covariates.begin(), out[k]);
  }
}

Matrix Design::Products(std::span<const int> columns, std::span<const int> among) const {
  Matrix products(static_cast<int>(among.size()), static_cast<int>(columns.size()));
  const auto dense = [this](int j) { return columns_[j].dense(); };
  if (!std::ranges::all_of(columns, dense) || !std::ranges::all_of(among, dense)) {
    for (int b = 0; b < products.columns; ++b) Products(columns[b], among, products.column(b));
    return products;
  }
  const auto tile = [this](std::span<const int> list, size_t first) {
    std::array<const double*, kTile> values{};
    for (size_t k = 0; k < kTile; ++k)
      values[k] = columns_[list[std::min(first + k, list.size() - 1)]].values.data();
    return values;
  };
  for (size_t a = 0; a < among.size(); a += kTile) {
    for (size_t b = 0; b < columns.size(); b += kTile) {
      std::array<double, kTile * kTile> sums{};
      AddTileOfDots(tile(among, a).data(), tile(columns, b).data(), rows_, sums.data());
      for (size_t k = 0; k < sums.size(); ++k) {
        if (a + k / kTile < among.size() && b + k % kTile < columns.size())
          products(static_cast<int>(a + k / kTile), static_cast<int>(b + k % kTile)) = sums[k];
      }
    }
  }
  return products;
}

void Design::Combine(std::span<const int> members, std::span<const double> values,
                     std::span<double> product) const {
  constexpr size_t kGroup = 16;
  std::array<const double*, kGroup> columns{};
  std::array<double, kGroup> scales{};
  size_t count = 0;
  std::ranges::fill(product, 0.0);
  for (size_t k = 0; k < members.size(); ++k) {
    if (!columns_[members[k]].dense()) {
      AddScaled(members[k], values[k], product);
    } else {
      columns[count] = columns_[members[k]].values.data();
      scales[count++] = values[k];
    }
    if (count == kGroup || k + 1 == members.size())
      AddCombination(std::span(scales).first(std::exchange(count, 0)), columns.data(), product);
  }
}

std::vector<double> Design::Dense(int j, std::span<const double> weights) const {
  std::vector<double> values(rows_);
  AddScaled(j, 1, values);
  if (!weights.empty()) Multiply(weights, values);
  return values;
}

// It unpacks some rows at a time.
Matrix Design::PackedCrossProduct(std::span<const int> members,
                                  std::span<const double> weights) const {
  const auto count = static_cast<int>(members.size());
  Matrix product(count, count);
  for (int first = 0; first < rows_; first += 4 * kPanelRows) {
    Design part(std::min(4 * kPanelRows, rows_ - first));
    for (const int j : members) {
      std::vector<double> values(part.rows());
      if (columns_[j].packed) {
        AddPackedRows(*columns_[j].packed, 1, first, values);
      } else {
        std::copy_n(Dense(j).begin() + first, part.rows(), values.begin());
      }
      part.AddDense(std::move(values));
    }
    const Matrix own = part.CrossProduct(
        Range(0, count), weights.empty() ? weights : weights.subspan(first, part.rows()));
    sticky::AddScaled(1, own.values, product.values);
  }
  return product;
}

Matrix Design::CrossProduct(std::span<const int> members, std::span<const double> weights) const {
  if (has_packed_) return PackedCrossProduct(members, weights);
  const auto count = static_cast<int>(members.size());
  const auto at = [&](int k) -> const Column& { return columns_[members[k]]; };
  Matrix product(count, count);
  std::vector<int> dense;
  for (int k = 0; k < count; ++k) {
    if (!at(k).sparse) dense.push_back(k);
  }
  std::vector<const double*> panel(dense.size() + kTile);
  std::vector<const double*> weighted(panel.size());
  Matrix scratch(weights.empty() ? 0 : std::min(kPanelRows, rows_), static_cast<int>(panel.size()));
  for (int first = 0; first < rows_ && !dense.empty(); first += kPanelRows) {
    const int rows = std::min(kPanelRows, rows_ - first);
    for (size_t k = 0; k < panel.size(); ++k) {
      weighted[k] = panel[k] = &at(dense[std::min(k, dense.size() - 1)]).values[first];
      if (weights.empty() || k >= dense.size()) continue;
      const std::span<double> copy = scratch.column(static_cast<int>(k)).first(rows);
      std::copy_n(panel[k], rows, copy.begin());
      Multiply(weights.subspan(first, rows), copy);
      weighted[k] = copy.data();
    }
    AddPanel(panel, weighted, dense, rows, product);
  }
  for (int j = 0; j < count; ++j) {
    const std::vector<double> own =
        std::ssize(dense) < count ? Dense(members[j], weights) : std::vector<double>();
    for (int i = j; i < count; ++i) {
      if (at(i).sparse || at(j).sparse) product(i, j) = Dot(members[i], own);
      product(j, i) = product(i, j);
    }
  }
  return product;
}

}  // namespace sticky
