// Numbers of the API that a .proto file cannot hold, for the server and the C++ client alike.
#pragma once

namespace sticky::v1 {

// The default of JobSpec.chains.
inline constexpr int kDefaultChains = 4;

// The values of JobSpec.api_revision.
inline constexpr int kShorthandsRevision = 1;
inline constexpr int kEventRevision = 2;
inline constexpr int kTidyingRevision = 3;
inline constexpr int kTermsRevision = 4;
inline constexpr int kLatestRevision = kTermsRevision;

}  // namespace sticky::v1
