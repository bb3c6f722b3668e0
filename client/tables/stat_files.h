// The data files of Stata, SPSS and SAS, through ReadStat.
#pragma once

#include <string_view>

#include "absl/status/statusor.h"
#include "client/tables/hints.h"
#include "sticky/v1/data.pb.h"

namespace sticky::client {

bool IsStatFile(std::string_view bytes);

// Numbers keep their value labels as levels, and a date becomes text.
absl::StatusOr<v1::Table> ParseStatFile(std::string_view bytes, const TableHints& hints);

}  // namespace sticky::client
