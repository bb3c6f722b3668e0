#pragma once

#include <string>
#include <string_view>

#include "client/cli/options.h"

namespace sticky::cli {

// An error or a warning, for the terminal. The server names a field in backticks, and this shows
// the field's flag if the command has one. Text in single quotes is the user's, and stays.
std::string ForTerminal(std::string_view message, const Options& options);

}  // namespace sticky::cli
