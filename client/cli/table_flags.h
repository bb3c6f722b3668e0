// The flags that say how to read a table.
#pragma once

#include "client/cli/flag_kinds.h"

namespace sticky::cli {

inline void AddTableFlags(CLI::App& app, client::TableHints& hints) {
  AddChoice<char>(app, "--decimal", {{"point", '.'}, {"comma", ','}},
                  "The table's decimal mark, if its numbers do not show it",
                  [&hints](char mark) { hints.decimal_mark = mark; });
}

}  // namespace sticky::cli
