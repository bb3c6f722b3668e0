#pragma once

#include <string_view>

#include "client/tables/csv.h"

namespace sticky::client {

// Whether it starts with lines of the form `label index:value ...`.
bool IsLibsvm(std::string_view text);

// The labels as column y, and a sparse column x7 for an index 7 that occurs. Such a column that
// `hints.only` asks for is there even if its index does not occur.
absl::StatusOr<v1::Table> ParseLibsvm(const FileBytes& text, const TableHints& hints = {});

}  // namespace sticky::client
