// Numbers of the API that a .proto file cannot hold, for the server and the C++ client alike.
#pragma once

namespace sticky::v1 {

// The default of JobSpec.chains.
inline constexpr int kDefaultChains = 4;

// JobSpec.api_revision. Raise it with each new value of the option `since`.
inline constexpr int kLatestRevision = 6;

}  // namespace sticky::v1
