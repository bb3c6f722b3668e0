#pragma once

#include <cerrno>
#include <string>
#include <system_error>

#include "absl/status/status.h"

namespace sticky {

// From errno. A full disk is RESOURCE_EXHAUSTED, and a missing file is DATA_LOSS.
inline absl::Status SystemError(const std::string& action) {
  const int code = errno;
  const std::string message = "cannot " + action + ": " + std::generic_category().message(code);
  if (code == ENOSPC || code == EDQUOT || code == EFBIG)
    return absl::ResourceExhaustedError(message);
  return code == ENOENT ? absl::DataLossError(message) : absl::InternalError(message);
}

}  // namespace sticky
