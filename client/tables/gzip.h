#pragma once

#include <algorithm>

#include "client/tables/file_bytes.h"

namespace sticky::client {

inline constexpr size_t kUnpackedAllowance = size_t{1} << 27;
inline constexpr size_t kLargestRatio = 200;

// A file of this size that grows past so many bytes is out of all proportion.
inline double MostUnpacked(size_t size, size_t allowance = kUnpackedAllowance) {
  return static_cast<double>(std::max(allowance, kLargestRatio * size));
}

// Unpacks gzip up to that limit, and passes anything else through.
absl::StatusOr<FileBytes> Unpack(FileBytes bytes, size_t allowance = kUnpackedAllowance);

}  // namespace sticky::client
