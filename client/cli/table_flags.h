// The flags that say how to read a table.
#pragma once

#include "client/cli/flag_kinds.h"

namespace sticky::cli {

inline void AddTableFlags(CLI::App& app, client::TableHints& hints) {
  app.add_option("--phenotypes", hints.phenotypes,
                 "With a .bed file: more columns, joined by FID and IID")
      ->type_name("TABLE");
  AddChoice<char>(app, "--decimal", {{"point", '.'}, {"comma", ','}},
                  "The table's decimal mark, if its numbers do not show it",
                  [&hints](char mark) { hints.decimal_mark = mark; });
  AddNames(app, "--missing-values", "Codes for a missing cell, such as -9,-999",
           [&hints](const std::string& code) { hints.missing_values.push_back(code); });
  AddText(app, "--encoding", "NAME", "The table's code page, as iconv names it",
          [&hints](const std::string& name) { hints.encoding = name; });
  AddText(app, "--sheet", "NAME|N",
          "The sheet of a workbook (default: the first), or cells like Plots!A5:F15",
          [&hints](const std::string& name) { hints.sheet = name; });
}

}  // namespace sticky::cli
