// Shorthands for making and passing on absl::Status.
#pragma once

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"

#define STICKY_RETURN_IF_ERROR(expression)                                \
  do {                                                                    \
    if (absl::Status sticky_status = (expression); !sticky_status.ok()) { \
      return sticky_status;                                               \
    }                                                                     \
  } while (false)

// Declares `name`, a reference to the value of a StatusOr, or returns its error.
#define STICKY_ASSIGN_OR_RETURN(name, expression) \
  auto name##_or = (expression);                  \
  if (!name##_or.ok()) return name##_or.status(); \
  auto& name = *name##_or  // NOLINT(bugprone-macro-parentheses): a declaration

namespace sticky {

template <typename... Pieces>
absl::Status Invalid(const Pieces&... pieces) {
  std::string message;
  (absl::StrAppend(&message, pieces), ...);
  return absl::InvalidArgumentError(message);
}

}  // namespace sticky
