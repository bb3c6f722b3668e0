// A regression with a formula, as one with a response on a table of its variables.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/models/formula/frame.h"
#include "core/models/regression/facts.h"

namespace sticky {

struct FormulaTable {
  // The source must outlive it.
  static absl::StatusOr<FormulaTable> Of(const Table& source, const RegressionOptions& given,
                                         const Admit& admit);

  std::unique_ptr<Frame> frame;
  RegressionOptions options;                    // They name the frame's columns.
  std::vector<std::vector<std::string>> terms;  // The columns of each, lowest order first.
  std::vector<Expression> derived = {};         // Of the columns that a prediction must work out.
  std::string group = {};                       // As the source names it.
};

// Sets what a prediction needs to work out the derived ones among the formula's columns.
void NoteDerived(const FormulaTable& table, Formula& formula);

}  // namespace sticky
