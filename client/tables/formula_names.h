#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sticky::client {

// The columns that a formula may use. The server parses it; this only spares the others from being
// checked and sent.
struct FormulaNames {
  static FormulaNames Of(std::string_view formula);

  std::vector<std::string> used;
  std::vector<std::string> categories;  // Those of them in factor(a) or (1 | a).
  bool all_others = false;              // It has a dot.
  std::vector<std::string> removed;     // From that, and used nowhere else.
};

}  // namespace sticky::client
