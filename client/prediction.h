#pragma once

#include "client/client.h"

namespace sticky::client {

// Sends `request.rows()` in as many calls as it takes, and joins the replies.
absl::StatusOr<v1::PredictResponse> PredictInParts(const Client& client,
                                                   v1::PredictRequest request);

}  // namespace sticky::client
