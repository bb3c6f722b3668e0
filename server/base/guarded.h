#pragma once

#include <exception>
#include <new>

#include "absl/status/status.h"

namespace sticky {

// Calls a function that returns a Status or StatusOr, and turns an exception into an error.
template <typename Function>
auto Guarded(const Function& function) -> decltype(function()) {
  try {
    return function();
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("the server ran out of memory");
  } catch (const std::exception& error) {
    return absl::InternalError(error.what());
  }
}

}  // namespace sticky
