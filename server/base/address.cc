#include "server/base/address.h"

#include <netdb.h>
#include <netinet/in.h>

#include "absl/strings/numbers.h"
#include "core/checks.h"

namespace sticky {

absl::StatusOr<Address> Address::Parse(const std::string& flag, const std::string& text) {
  const size_t colon = text.rfind(':');
  Address address{.host = text.substr(0, colon)};
  if (colon == std::string::npos || colon == 0 ||
      !absl::SimpleAtoi(text.substr(colon + 1), &address.port) || address.port < 0 ||
      address.port > 65535) {
    return Invalid(flag, " is ", Quoted(text), "; it must be HOST:PORT");
  }
  const std::string name = address.BareHost();
  // Null hints imply AI_ADDRCONFIG, which refuses 127.0.0.1 on a host with no other IPv4 address.
  addrinfo hints{};
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(name.c_str(), nullptr, &hints, &found); error != 0) {
    const std::string message =
        absl::StrCat(flag, ": cannot find the host ", Quoted(name), ": ", gai_strerror(error));
    const bool passing = error == EAI_AGAIN || error == EAI_MEMORY || error == EAI_SYSTEM;
    return passing ? absl::UnavailableError(message) : Invalid(message);
  }
  for (const addrinfo* entry = found; entry != nullptr; entry = entry->ai_next) {
    if (entry->ai_family == AF_INET) {
      const uint32_t ip =
          ntohl(reinterpret_cast<const sockaddr_in*>(entry->ai_addr)->sin_addr.s_addr);
      address.loopback = address.loopback && ip >> 24 == IN_LOOPBACKNET;
      address.localhost = address.localhost && ip == INADDR_LOOPBACK;
    } else if (!IN6_IS_ADDR_LOOPBACK(
                   &reinterpret_cast<const sockaddr_in6*>(entry->ai_addr)->sin6_addr)) {
      address.loopback = address.localhost = false;
    }
  }
  freeaddrinfo(found);
  return address;
}

}  // namespace sticky
