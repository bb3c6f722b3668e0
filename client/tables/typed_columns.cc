#include "client/tables/typed_columns.h"

#include <cstring>

#include "client/status.h"

namespace sticky::client {

absl::StatusOr<v1::Table> ParseTypedColumns(std::string_view bytes) {
  const auto length = [](const v1::Column& c) { return c.numbers_size() + c.labels_size(); };
  bytes.remove_prefix(kTypedColumnsMark.size());
  v1::Table table;
  while (!bytes.empty() || table.columns().empty()) {
    int32_t size = -1;
    if (bytes.size() >= sizeof size) std::memcpy(&size, bytes.data(), sizeof size);
    v1::Column& column = *table.add_columns();
    if (size < 0 || bytes.size() - sizeof size < static_cast<size_t>(size) ||
        !column.ParseFromArray(bytes.data() + sizeof size, size) ||
        (!column.numbers().empty() && !column.labels().empty()) || column.sparse() ||
        length(column) != length(table.columns(0)))
      return BadInput("column ", table.columns_size(), " is damaged");
    bytes.remove_prefix(sizeof size + size);
  }
  return table;
}

}  // namespace sticky::client
