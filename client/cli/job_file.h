#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "client/cli/options.h"

namespace sticky::cli {

// Reads a JobFile in protobuf's JSON form. In place of any table or matrix it may give the path of
// a data file, relative to the job file.
absl::StatusOr<v1::JobFile> ReadJobFile(const std::string& path);

// The regression that the flags of `sticky fit` describe, with its tables read.
absl::StatusOr<v1::ModelSpec> ReadRegression(const Options& options, client::TableNotes& notes);

// The options' graph or image, with its data.
absl::StatusOr<v1::ModelSpec> ReadModel(const Options& options);

}  // namespace sticky::cli
