// Codes that stand for a missing cell: the user's own, and PLINK's.
#pragma once

#include "client/tables/hints.h"
#include "sticky/v1/data.pb.h"

namespace sticky::client {

// Whether it starts with the six columns of `plink --recode A`. The first four name people.
bool HasPlinkHeader(const v1::Table& table);
inline constexpr int kPlinkNameColumns = 4;

// PLINK's cases and controls are 2 and 1, and then 0 is missing. Says whether the column is such.
bool BlankUnknownStatus(v1::Column& column);

// A code matches a label by its text, and a number by its value. A column that was stored in
// `single` precision holds the code as that rounds it.
void BlankCodes(const TableHints& hints, bool single, v1::Column& column);
// The same for every column, and then PLINK's codes.
void ApplyMissingCodes(const TableHints& hints, v1::Table& table);

}  // namespace sticky::client
