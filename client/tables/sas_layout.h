// The parts of SAS's files that ReadStat does not know.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace sticky::client {

// The rows of a .sas7bdat file that are marked as deleted, from 0 and in order. It fails if they
// are not as many as the file declares.
absl::StatusOr<std::vector<int64_t>> DeletedSasRows(std::string_view bytes);

// A transport file, up to its second data set if it has one.
std::string_view FirstSasDataSet(std::string_view bytes);

}  // namespace sticky::client
