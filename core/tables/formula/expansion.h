// From a formula to its terms, by the rules of R's terms.formula.
#pragma once

#include <string>
#include <vector>

#include "core/tables/formula/syntax.h"

namespace sticky {

// The variables of one term, by their numbers, ascending.
using Interaction = std::vector<int>;

struct ExpandedFormula {
  static constexpr size_t kMostInteractions = 100'000;
  static constexpr size_t kHighestOrder = 8;

  Expression response;
  bool intercept = true;
  std::vector<Expression> offsets = {};
  std::vector<Expression> group = {};  // Each combination of these has a random intercept.
  // In the order of their first mention. Those that only a dot brought in have a place of 0.
  std::vector<Expression> variables = {};
  std::vector<Interaction> terms = {};  // Main effects first, then pairs, and so on.
};

struct FormulaContext {
  std::vector<std::string> columns;       // A name may differ from its column's in case.
  std::vector<std::string> not_in_dot;    // Besides the response's.
  std::vector<std::string> main_effects;  // To add, if the formula has no variable of that name.
  // Columns that hold the variable which is written as their name. It becomes that plain name.
  std::vector<std::string> derived = {};
};

// `whole` is the source, parsed.
absl::StatusOr<ExpandedFormula> ExpandFormula(const SourceText& source, Expression whole,
                                              const FormulaContext& context);

}  // namespace sticky
