#include "client/tables/libsvm.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "client/status.h"
#include "client/tables/number_columns.h"
#include "client/tables/records.h"

namespace sticky::client {
namespace {

std::optional<uint32_t> ParseIndex(std::string_view text) {
  uint32_t index = 0;
  const char* const end = std::to_address(text.end());
  const auto result = std::from_chars(std::to_address(text.begin()), end, index);
  if (result.ec != std::errc() || result.ptr != end) return std::nullopt;
  return index;
}

std::optional<std::pair<uint32_t, double>> ParsePair(std::string_view cell) {
  const size_t colon = cell.find(':');
  if (colon == std::string_view::npos) return std::nullopt;
  const std::optional<uint32_t> index = ParseIndex(cell.substr(0, colon));
  const std::optional<double> value = ParseNumber(cell.substr(colon + 1));
  if (!index || !value) return std::nullopt;
  return std::pair(*index, *value);
}

}  // namespace

bool IsLibsvm(std::string_view text) {
  Records records(text.substr(0, size_t{1} << 16), ' ');
  while (records.NextBut('#').value_or(false)) {
    const std::vector<std::string_view>& cells = records.cells();
    if (ParsePair(cells[0])) return true;
    if (!ParseNumber(cells[0])) return false;
    if (cells.size() > 1) return cells[1].starts_with("qid:") || ParsePair(cells[1]);
  }
  return false;
}

absl::StatusOr<v1::Table> ParseLibsvm(const FileBytes& text, const TableHints& hints) {
  v1::Table table;
  v1::Column& labels = *table.add_columns();
  labels.set_name("y");
  absl::flat_hash_map<uint32_t, v1::Column*> columns;
  const auto column_of = [&](uint32_t index) -> v1::Column& {
    v1::Column*& column = columns[index];
    if (column == nullptr) (column = &AddNumberedColumn(index, table))->set_sparse(true);
    return *column;
  };
  for (Records records(text.view(), ' ');; text.Forget(records.offset())) {
    CLIENT_ASSIGN_OR_RETURN(more, records.NextBut('#'));
    if (!more) break;
    const int row = labels.numbers_size();
    const std::optional<double> label = ParseNumber(records.cells()[0]);
    labels.add_numbers(label.value_or(std::nan("")));
    for (const std::string_view cell : std::span(records.cells()).subspan(label ? 1 : 0)) {
      if (cell.starts_with('#')) break;
      if (cell.starts_with("qid:")) continue;
      const auto pair = ParsePair(cell);
      if (!pair) {
        return BadInput("line ", records.line(), ": ", Excerpt(cell),
                        " is out of place; a LIBSVM line is like '1 3:0.5 7:2', with one label");
      }
      v1::Column& column = column_of(pair->first);
      if (!column.rows().empty() && column.rows(column.rows_size() - 1) == row)
        return BadInput("line ", records.line(), " has the index ", pair->first, " twice");
      column.add_rows(row);
      column.add_numbers(pair->second);
    }
  }
  if (labels.numbers().empty()) return BadInput("the file is empty");
  for (const std::string& name : hints.only.value_or(std::vector<std::string>())) {
    if (!name.starts_with('x')) continue;
    if (const auto index = ParseIndex(std::string_view(name).substr(1))) column_of(*index);
  }
  std::sort(table.mutable_columns()->pointer_begin() + 1, table.mutable_columns()->pointer_end(),
            [](const v1::Column* a, const v1::Column* b) {
              const std::string& first = a->name();
              const std::string& second = b->name();
              return first.size() != second.size() ? first.size() < second.size() : first < second;
            });
  return table;
}

}  // namespace sticky::client
