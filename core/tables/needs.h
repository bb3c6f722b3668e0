// What a model needs of a table that has yet to be read.
#pragma once

#include <string>
#include <vector>

#include "core/tables/statement.h"

namespace sticky {

// formula.proto describes the fields.
struct Needs {
  struct Written {
    Role role;
    std::string name;
    std::string text;
  };

  static absl::StatusOr<Needs> Of(const TableRequest& request);
  // Of a density's expression.
  static absl::StatusOr<Needs> Of(const SourceText& source);

  std::vector<Written> variables = {};
  std::vector<std::string> columns = {};
  std::vector<std::string> categories = {};
  bool all_others = false;
  std::vector<std::string> unused = {};
  std::string response = {};
};

}  // namespace sticky
