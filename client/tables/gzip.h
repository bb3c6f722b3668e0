#pragma once

#include "client/tables/file_bytes.h"

namespace sticky::client {

// Unpacks gzip, and passes anything else through. It refuses a file that grows out of all
// proportion: past `allowance` bytes and also 200 times its size.
absl::StatusOr<FileBytes> Unpack(FileBytes bytes, size_t allowance = size_t{1} << 27);

}  // namespace sticky::client
