// Column names and levels that differ only in the case of their ASCII letters.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "sticky/v1/data.pb.h"

namespace sticky::client {

// For each of `wanted`, the index of its column, or -1. A name that no column has exactly takes the
// one column that has it in another case, unless that is wanted under its own name.
std::vector<int> FindColumns(const v1::Table& table, std::span<const std::string> wanted);

// Spells yes, no, true and false in one way, that of the commonest among them. So too y and n, or t
// and f, in a column that holds nothing else.
void UnifyTruthValues(v1::Column& column);

}  // namespace sticky::client
