#pragma once

#include <memory>

#include "server/base/address.h"
#include "server/rpc/access.h"

namespace grpc {
class ServerCredentials;
}

namespace sticky {

// Loads `access`, and gives credentials that enforce it on every call but those of the health
// service. Fails if they would leave the address open to strangers.
absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> MakeCredentials(
    const Address& address, const std::shared_ptr<Access>& access);

}  // namespace sticky
