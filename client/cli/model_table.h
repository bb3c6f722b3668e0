// Reads the table of a model, as the server's parser says that the model needs it.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "client/cli/options.h"
#include "sticky/v1/formula.pb.h"

namespace sticky::cli {

// It asks the server in this process, so that it also serves for an older one elsewhere. A formula
// that starts with @ is first replaced with the text of that file.
absl::StatusOr<v1::ParseFormulaResponse> AskNeeds(v1::ModelSpec& spec);

// Also adds to the regression what the file's format implies, and what gets past the faults that
// `notes` then has.
absl::Status ReadRegressionTable(const std::string& path, client::TableHints hints,
                                 v1::ModelSpec& spec, client::TableNotes& notes);

void PrintWarnings(const std::string& path, const client::TableNotes& notes);

}  // namespace sticky::cli
