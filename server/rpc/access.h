#pragma once

#include <memory>

#include "server/base/address.h"
#include "server/rpc/server.h"

namespace grpc {
class ServerCredentials;
}

namespace sticky {

// Credentials that enforce the options on every call but those of the health service. Fails if they
// would leave the address open to strangers.
absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> MakeCredentials(
    const Address& address, const AccessOptions& options);

}  // namespace sticky
