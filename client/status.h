// Shorthands for absl::Status. The client does not depend on core, so it has its own.
#pragma once

#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"

#define CLIENT_RETURN_IF_ERROR(expression)                                \
  do {                                                                    \
    if (absl::Status client_status = (expression); !client_status.ok()) { \
      return client_status;                                               \
    }                                                                     \
  } while (false)

// Declares `name`, a reference to the value of a StatusOr, or returns its error.
#define CLIENT_ASSIGN_OR_RETURN(name, expression) \
  auto name##_or = (expression);                  \
  if (!name##_or.ok()) return name##_or.status(); \
  auto& name = *name##_or  // NOLINT(bugprone-macro-parentheses): a declaration

namespace sticky::client {

template <typename... Pieces>
absl::Status BadInput(const Pieces&... pieces) {
  std::string message;
  (absl::StrAppend(&message, pieces), ...);
  return absl::InvalidArgumentError(message);
}

}  // namespace sticky::client
