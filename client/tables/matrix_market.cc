#include "client/tables/matrix_market.h"

#include <array>
#include <cmath>
#include <string>

#include "absl/strings/ascii.h"
#include "client/status.h"
#include "client/tables/csv.h"
#include "client/tables/records.h"

namespace sticky::client {
namespace {

using Triple = std::array<double, 3>;

absl::StatusOr<std::optional<Triple>> NextTriple(Records& records) {
  CLIENT_ASSIGN_OR_RETURN(more, records.Next());
  if (!more) return std::nullopt;
  Triple triple{};
  for (size_t k = 0; k < triple.size(); ++k) {
    const std::optional<double> number =
        records.cells().size() == triple.size() ? ParseNumber(records.cells()[k]) : std::nullopt;
    if (!number) return BadInput("line ", records.line(), " must hold three numbers");
    triple[k] = *number;
  }
  return triple;
}

bool IsIndex(double value, double most) {
  return value >= 1 && value <= most && value == std::floor(value);
}

}  // namespace

absl::StatusOr<v1::SparseMatrix> ParseMatrixMarket(std::string_view text) {
  Records records(text, '%');
  CLIENT_ASSIGN_OR_RETURN(any, records.Next());
  std::string banner;
  for (const std::string_view word : records.cells())
    banner += absl::AsciiStrToLower(std::string(word)) + " ";
  const bool symmetric = banner.ends_with(" symmetric ");
  if (!any || !(symmetric || banner.ends_with(" general ")) ||
      !(banner.starts_with("%%matrixmarket matrix coordinate real ") ||
        banner.starts_with("%%matrixmarket matrix coordinate integer "))) {
    return BadInput(
        "line 1 must be '%%MatrixMarket matrix coordinate real general' or '... symmetric'");
  }
  CLIENT_ASSIGN_OR_RETURN(sizes, NextTriple(records));
  if (!sizes || !IsIndex((*sizes)[0], INT32_MAX) || (*sizes)[0] != (*sizes)[1]) {
    return BadInput("line ", records.line(), " must give the sizes of a square matrix");
  }
  v1::SparseMatrix matrix;
  matrix.set_size(static_cast<int>((*sizes)[0]));
  const auto add = [&matrix](double row, double column, double value) {
    matrix.add_rows(static_cast<int>(row) - 1);
    matrix.add_columns(static_cast<int>(column) - 1);
    matrix.add_values(value);
  };
  for (int64_t count = 0;; ++count) {
    CLIENT_ASSIGN_OR_RETURN(entry, NextTriple(records));
    if (!entry && static_cast<double>(count) == (*sizes)[2]) return matrix;
    if (!entry) return BadInput("the file has ", count, " entries, but declares ", (*sizes)[2]);
    const auto [row, column, value] = *entry;
    if (!IsIndex(row, matrix.size()) || !IsIndex(column, matrix.size())) {
      return BadInput("line ", records.line(), ": the row and column must be from 1 to ",
                      matrix.size());
    }
    if (symmetric && row < column) {
      return BadInput("line ", records.line(), ": a symmetric file holds only the lower triangle");
    }
    add(row, column, value);
    if (symmetric && row != column) add(column, row, value);
  }
}

}  // namespace sticky::client
