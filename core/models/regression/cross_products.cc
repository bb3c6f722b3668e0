#include "core/models/regression/cross_products.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/strings/match.h"
#include "core/checks.h"
#include "core/numerics/simd.h"

namespace sticky {
namespace {

// As a share of the diagonal. It allows for rounding, but not for figures cut to a few digits.
constexpr double kSlack = 1e-10;
// Less than this share of a column's square is lost in the rounding of its mean.
constexpr double kLeastVariation = 1e-13;

template <typename... Pieces>
absl::Status Inconsistent(const Pieces&... pieces) {
  return Invalid("the cross-products are inconsistent: ", pieces...);
}

}  // namespace

CrossProducts::CrossProducts(const Table& table, int64_t rows)
    : columns_(std::span(table).subspan(table[0].name.empty() ? 1 : 0)),
      rows_(static_cast<double>(rows)) {
  for (const Column& column : columns_) {
    if (absl::EqualsIgnoreCase(column.name, "(intercept)")) ones_ = &column;
  }
}

absl::StatusOr<CrossProducts> CrossProducts::Check(const Table& table, int64_t rows,
                                                   const Supervisor& supervisor) {
  if (rows < 2) return Invalid("summarized_rows is ", rows, "; it must be at least 2");
  STICKY_ASSIGN_OR_RETURN(shape, CheckShape(table));
  if (shape.rows != shape.names.size()) {
    return Invalid(
        "a table of cross-products must be square, with a row and a column for the response and "
        "for each predictor; this has ",
        shape.rows, " rows and ", shape.names.size(), " columns");
  }
  const auto side = static_cast<double>(shape.rows);
  STICKY_RETURN_IF_ERROR(supervisor.admit({side, (8 * side + 300) * side, 8 * side * side}));
  CrossProducts products(table, rows);
  STICKY_RETURN_IF_ERROR(products.CheckCells(table));
  STICKY_RETURN_IF_ERROR(products.CheckRank());
  return products;
}

bool CrossProducts::TakeAsCorrelations() {
  const bool unit = ones_ == nullptr && std::ranges::all_of(columns_, [&](const Column& column) {
                      return std::abs(column.numbers[Index(column)] - 1) <= kSlack;
                    });
  if (unit) scale_ = rows_ - 1;
  return unit;
}

double CrossProducts::Product(const Column& a, const Column& b, bool centred) const {
  return scale_ * (a.numbers[Index(b)] + b.numbers[Index(a)]) / 2 -
         (centred ? rows_ * (Mean(a) * Mean(b)) : 0);
}

std::optional<double> CrossProducts::ConstantValue(const Column& column) const {
  if (Product(column, column, true) > kLeastVariation * Product(column, column, false))
    return std::nullopt;
  return Mean(column);
}

absl::Status CrossProducts::CheckCells(const Table& table) const {
  for (const Column& column : columns_) {
    if (column.categorical() || column.sparse)
      return Invalid("column ", Quoted(column.name),
                     " of the cross-products must hold a number in each row");
    STICKY_RETURN_IF_ERROR(CheckFinite(column.name, column.numbers));
    const size_t own = Index(column);
    if (table[0].name.empty() && table[0].categorical() && table[0].labels[own] != column.name) {
      return Invalid("row ", own + 1, " of the cross-products is ", Quoted(table[0].labels[own]),
                     ", but that column is ", Quoted(column.name));
    }
    if (column.numbers[own] < 0)
      return Inconsistent("the sum of squares of ", Quoted(column.name), " is negative");
    for (const Column& other : columns_.first(own)) {
      const double upper = column.numbers[Index(other)];
      const double most = std::sqrt(column.numbers[own]) * std::sqrt(other.numbers[Index(other)]);
      if (std::abs(upper - other.numbers[own]) > kSlack * most) {
        return Inconsistent(Quoted(other.name), " with ", Quoted(column.name), " is ", upper,
                            " one way round, and ", other.numbers[own], " the other");
      }
      if (std::abs(upper) > (1 + kSlack) * most) {
        return Inconsistent(Quoted(other.name), " and ", Quoted(column.name),
                            " would have a correlation beyond 1");
      }
    }
  }
  if (ones_ != nullptr && std::abs(Product(*ones_, *ones_, false) - rows_) > kSlack * rows_) {
    return Inconsistent(Quoted(ones_->name), " counts ", Product(*ones_, *ones_, false),
                        " rows, not ", rows_);
  }
  return absl::OkStatus();
}

// Cholesky's method with pivoting, on a unit diagonal. What it leaves over must be zero.
absl::Status CrossProducts::CheckRank() const {
  std::vector<double> scale;
  std::vector<double> left;
  for (const Column& column : columns_) {
    const double square = Product(column, column, false);
    scale.push_back(square > 0 ? 1 / std::sqrt(square) : 0);
    left.push_back(square > 0 ? 1 : 0);
  }
  std::vector<std::vector<double>> factor(columns_.size());
  const auto residual = [&](size_t a, size_t b, size_t rank) {
    return Product(columns_[a], columns_[b], false) * scale[a] * scale[b] -
           Dot(std::span(factor[a]).first(rank), factor[b]);
  };
  const auto impossible = [&](size_t a) {
    return Inconsistent("no data could give them, since ", Quoted(columns_[a].name),
                        " would have a negative variance given the others; they must all come from "
                        "the same rows, with every digit");
  };
  std::vector<size_t> rest(columns_.size());
  std::iota(rest.begin(), rest.end(), 0);
  size_t rank = 0;
  for (; !rest.empty(); ++rank) {
    const auto best = std::ranges::max_element(rest, {}, [&](size_t a) { return left[a]; });
    const size_t pivot = *best;
    if (left[pivot] <= kSlack) break;
    rest.erase(best);
    for (const size_t a : rest) {
      factor[a].push_back(residual(a, pivot, rank) / std::sqrt(left[pivot]));
      left[a] -= factor[a].back() * factor[a].back();
      if (left[a] < -kSlack) return impossible(a);
    }
  }
  for (const size_t a : rest) {
    for (size_t k = 0; rest[k] != a; ++k) {
      if (std::abs(residual(a, rest[k], rank)) > 2 * kSlack) return impossible(a);
    }
  }
  if (static_cast<double>(rank) > rows_)
    return Inconsistent("they have rank ", rank, ", which ", rows_, " rows cannot give");
  return absl::OkStatus();
}

NormalEquations CrossProducts::Equations(const ModelFrame& frame, const RegressionOptions& options,
                                         Units& units) const {
  const Column& response = *frame.Find(Role::kResponse)->cells;
  const auto sd = [this](const Column& column) {
    return std::sqrt(Product(column, column, true) / (rows_ - 1));
  };
  const int first = options.intercept ? 1 : 0;
  const int size = first + static_cast<int>(frame.predictors.size());
  units.StartRegression(size, options.intercept);
  auto gram = std::make_shared<Matrix>(size, size);
  std::vector<double> linear(size);
  if (units.intercept) {
    (*gram)(0, 0) = rows_;
    units.intercept->offset = Mean(response);
  }
  for (int j = first; j < size; ++j) {
    const Column& column = *frame.predictors[j - first].cells;
    const double scale = units.scales[j] = options.standardize ? 1 / sd(column) : 1;
    if (units.intercept) units.intercept->weights[j] = -Mean(column) * scale;
    linear[j] = scale * Product(column, response, options.intercept);
    for (int i = first; i <= j; ++i) {
      (*gram)(i, j) = (*gram)(j, i) =
          scale * units.scales[i] *
          Product(column, *frame.predictors[i - first].cells, options.intercept);
    }
  }
  return {.gram = Gram::Whole(std::move(gram)),
          .linear = std::move(linear),
          .sum_of_squares = Product(response, response, options.intercept),
          .rows = rows_,
          .response_sd = sd(response)};
}

}  // namespace sticky
