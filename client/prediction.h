#pragma once

#include "client/client.h"

namespace sticky::client {

// Sends `request.rows()` in as many calls as it takes, and shows `reader` each reply.
absl::Status PredictInParts(const Client& client, v1::PredictRequest request,
                            const Reader<v1::PredictResponse>& reader);

}  // namespace sticky::client
