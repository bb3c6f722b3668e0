#pragma once

#include <string>

#include "absl/status/statusor.h"

namespace sticky {

// Somewhere to listen.
struct Address {
  // Reads HOST:PORT. `flag` names it in errors. A lookup that may work later is UNAVAILABLE.
  static absl::StatusOr<Address> Parse(const std::string& flag, const std::string& text);

  std::string BareHost() const {
    return host.starts_with('[') ? host.substr(1, host.size() - 2) : host;
  }

  std::string host;  // As it was written, so an IPv6 address has its brackets.
  int port = 0;
  bool loopback = true;   // Every address of the host is one.
  bool localhost = true;  // Every one is 127.0.0.1 or ::1 itself.
};

}  // namespace sticky
