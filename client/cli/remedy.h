// One error for all that is wrong with a table, and a command that works.
#pragma once

#include <optional>
#include <string>

#include "client/cli/options.h"

namespace sticky::cli {

// `status` is what the server said of the table, less its faulty columns. If there are any, or the
// server has a remedy, the result is an error that offers a command.
absl::Status WithRemedy(const absl::Status& status, const client::TableNotes& notes,
                        const Options& options);

// On one line, quoted for a shell.
std::optional<std::string> OfferedCommand(const absl::Status& status);

}  // namespace sticky::cli
