#pragma once

#include <functional>

#include "sticky/v1/model.pb.h"

namespace sticky::client {

// Cuts a model into pieces of about a megabyte, which UploadModel merges back into it. Frees the
// data as it goes. Stops sending once `send` returns false.
void SplitForUpload(v1::ModelSpec spec, const std::function<bool(v1::ModelSpec)>& send);

}  // namespace sticky::client
