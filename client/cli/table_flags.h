// The flags that say how to read a table.
#pragma once

#include "client/cli/flag_kinds.h"

namespace sticky::cli {

inline void AddTableFlags(CLI::App& /*app*/, client::TableHints& /*hints*/) {}

}  // namespace sticky::cli
