#include "client/tables/npy.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "client/status.h"
#include "client/tables/missing_codes.h"
#include "client/tables/number_columns.h"

namespace sticky::client {
namespace {

static_assert(std::endian::native == std::endian::little);

template <typename Number, bool kBigEndian>
double Load(const char* at) {
  std::array<char, sizeof(Number)> bytes{};
  std::memcpy(bytes.data(), at, bytes.size());
  if (kBigEndian) std::ranges::reverse(bytes);
  return static_cast<double>(std::bit_cast<Number>(bytes));
}

struct Type {
  std::string_view code;
  size_t size;
  double (*little)(const char*);
  double (*big)(const char*);
};

template <typename Number>
constexpr Type TypeOf(std::string_view code) {
  return {code, sizeof(Number), Load<Number, false>, Load<Number, true>};
}

constexpr std::array kTypes = {
    TypeOf<double>("f8"),   TypeOf<float>("f4"),   TypeOf<int64_t>("i8"),  TypeOf<int32_t>("i4"),
    TypeOf<int16_t>("i2"),  TypeOf<int8_t>("i1"),  TypeOf<uint64_t>("u8"), TypeOf<uint32_t>("u4"),
    TypeOf<uint16_t>("u2"), TypeOf<uint8_t>("u1"), TypeOf<uint8_t>("b1")};

struct Array {
  size_t Offset(size_t row, size_t column) const {
    return size * (by_columns ? column * rows + row : row * columns + column);
  }
  double At(size_t row, size_t column) const { return load(&data[Offset(row, column)]); }

  std::string_view data;
  size_t rows = 0;
  size_t columns = 0;
  bool by_columns = false;
  bool single = false;
  size_t size = 0;
  double (*load)(const char*) = nullptr;
};

// What follows `key` in the header, which is a Python dictionary.
std::string_view After(std::string_view header, const std::string& key) {
  const size_t at = header.find("'" + key + "'");
  if (at == std::string_view::npos) return "";
  return header.substr(
      std::min(header.find_first_not_of(": ", at + key.size() + 2), header.size()));
}

absl::Status ReadType(std::string_view header, Array& array) {
  const std::string_view descr = After(header, "descr");
  for (const Type& type : kTypes) {
    if (descr.size() < 5 || descr.substr(2, 2) != type.code || descr[4] != '\'') continue;
    array.single = type.code == "f4";
    array.size = type.size;
    array.load = descr[1] == '>' ? type.big : type.little;
    return absl::OkStatus();
  }
  return BadInput("the array does not hold plain numbers; save it with .astype(float)");
}

absl::StatusOr<Array> ReadArray(std::string_view bytes) {
  absl::Status damaged = BadInput("the header of the .npy file is damaged or cut short");
  if (bytes.size() < 12 || bytes[6] < 1 || bytes[6] > 3) return damaged;
  const size_t start = bytes[6] == 1 ? 10 : 12;
  const auto length = static_cast<size_t>(start == 10 ? Load<uint16_t, false>(&bytes[8])
                                                      : Load<uint32_t, false>(&bytes[8]));
  if (length > bytes.size() - start) return damaged;
  const std::string_view header = bytes.substr(start, length);
  const std::string_view order = After(header, "fortran_order");
  const std::string_view shape = After(header, "shape");
  Array array{.data = bytes.substr(start + length), .by_columns = order.starts_with("True")};
  if (!shape.starts_with('(') || !(array.by_columns || order.starts_with("False"))) return damaged;
  CLIENT_RETURN_IF_ERROR(ReadType(header, array));
  const std::vector<std::string> sides = absl::StrSplit(
      std::string(shape.substr(1, shape.find(')') - 1)), absl::ByAnyChar(", L"), absl::SkipEmpty());
  if (sides.empty() || sides.size() > 2)
    return BadInput("the array has ", sides.size(), " dimensions; it must have 1 or 2");
  uint32_t rows = 0;
  uint32_t columns = 1;
  if (!absl::SimpleAtoi(sides[0], &rows) ||
      (sides.size() == 2 && !absl::SimpleAtoi(sides[1], &columns))) {
    return damaged;
  }
  array.rows = rows;
  array.columns = columns;
  const size_t cells = array.rows * array.columns;
  if (cells == 0) return BadInput("the array is empty");
  if (cells != array.data.size() / array.size || std::max(rows, columns) >= 1U << 30) {
    return BadInput("the file has ", array.data.size() / array.size, " numbers, but declares ",
                    rows, " x ", columns);
  }
  return array;
}

}  // namespace

bool IsNpy(std::string_view bytes) { return bytes.starts_with("\x93NUMPY"); }

absl::StatusOr<v1::Table> ParseNpyTable(const FileBytes& bytes, const TableHints& hints) {
  CLIENT_ASSIGN_OR_RETURN(array, ReadArray(bytes.view()));
  v1::Table table;
  for (size_t c = 0; c < array.columns; ++c) AddNumberedColumn(static_cast<int64_t>(c) + 1, table);
  NumberColumns columns(table, array.rows);
  if (array.by_columns) {
    for (int c = 0; c < table.columns_size(); bytes.Forget(array.Offset(0, c++))) {
      for (size_t i = 0; i < array.rows; ++i) table.mutable_columns(c)->add_numbers(array.At(i, c));
    }
  } else {
    for (size_t i = 0; i < array.rows; bytes.Forget(array.Offset(i++, 0))) {
      const std::span<double> row = columns.row();
      for (size_t c = 0; c < array.columns; ++c) row[c] = array.At(i, c);
      columns.Keep();
    }
    columns.Flush();
  }
  for (v1::Column& column : *table.mutable_columns()) BlankCodes(hints, array.single, column);
  return table;
}

absl::StatusOr<v1::Matrix> ParseNpyMatrix(std::string_view bytes) {
  CLIENT_ASSIGN_OR_RETURN(array, ReadArray(bytes));
  if (array.rows * array.columns >= size_t{1} << 31)
    return BadInput("the array has 2^31 numbers or more, which is too many for a matrix");
  v1::Matrix matrix;
  matrix.set_rows(static_cast<int>(array.rows));
  matrix.set_columns(static_cast<int>(array.columns));
  matrix.mutable_values()->Reserve(matrix.rows() * matrix.columns());
  for (size_t i = 0; i < array.rows; ++i) {
    for (size_t c = 0; c < array.columns; ++c) matrix.add_values(array.At(i, c));
  }
  return matrix;
}

}  // namespace sticky::client
