#include "tests/fuzz/readers_fuzzer.h"

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <iostream>

#include "client/tables/files.h"
#include "client/tables/text_file.h"

namespace sticky::client {
namespace {

void Require(bool holds, const char* rule) {
  if (holds) return;
  std::cerr << "broken: " << rule << '\n';
  std::abort();
}

template <typename T>
bool Succeeded(const absl::StatusOr<T>& result) {
  if (result.ok()) return true;
  Require(absl::IsInvalidArgument(result.status()), "an error blames the input");
  const std::string message(result.status().message());
  Require(!message.starts_with(' '), "an error starts with its place");
  Require(IsUtf8(message), "an error is UTF-8");
  return false;
}

void Check(const absl::StatusOr<v1::Table>& table) {
  if (!Succeeded(table)) return;
  const auto length = [](const v1::Column& c) {
    return std::max(c.numbers_size(), c.labels_size());
  };
  Require(!table->columns().empty(), "a table has columns");
  const int rows = length(table->columns(0));
  Require(rows > 0, "a table has rows");
  for (const v1::Column& column : table->columns()) {
    Require(IsUtf8(column.name()) && std::ranges::all_of(column.labels(), IsUtf8), "text is UTF-8");
    Require(column.numbers().empty() || column.labels().empty(), "a column has one type");
    Require(length(column) == (column.sparse() ? column.rows_size() : rows), "lengths agree");
    Require(std::ranges::adjacent_find(column.rows(), std::greater_equal()) == column.rows().end(),
            "sparse rows ascend");
    for (const int row : column.rows()) Require(row >= 0 && row < rows, "a sparse row exists");
  }
}

void Check(const absl::StatusOr<v1::Matrix>& matrix) {
  if (!Succeeded(matrix)) return;
  Require(int64_t{matrix->rows()} * matrix->columns() == matrix->values_size(), "a grid is full");
}

void Check(const absl::StatusOr<v1::SparseMatrix>& matrix) {
  if (!Succeeded(matrix)) return;
  for (int k = 0; k < matrix->values_size(); ++k) {
    const auto [least, most] = std::minmax({matrix->rows(k), matrix->columns(k)});
    Require(least >= 0 && most < matrix->size(), "an entry is inside its matrix");
  }
}

}  // namespace
}  // namespace sticky::client

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  namespace client = sticky::client;
  const client::FileBytes bytes(std::string(data, data + size));
  client::Check(client::DecodeTable(bytes));
  switch (size % 4) {
    case 0:
      client::Check(client::DecodeMatrix(bytes));
      break;
    case 1:
      client::Check(client::DecodeSparseMatrix(bytes));
      break;
    case 2:
      client::Check(client::DecodeTable(bytes, {.ignored = {"X"}, .decimal_mark = ','}));
      break;
    default:
      client::Check(client::DecodeTable(bytes, {.text = {"", "y"}, .only = {{"", "y", "x9"}}}));
  }
  return 0;
}
