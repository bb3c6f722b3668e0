// From a formula to its terms, by the rules of R's terms.formula.
#pragma once

#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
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
  std::vector<std::string> columns;                  // A name may differ from its column's in case.
  absl::flat_hash_set<std::string> not_in_dot = {};  // Besides the response's.
  std::vector<std::string> main_effects = {};  // To add, unless the formula has such a variable.
  // Columns that hold the variable which is written as their name. It becomes that plain name.
  absl::flat_hash_set<std::string> derived = {};
  bool refuses_slips = true;  // Such as 0 < x < 1 or a - -b, which do not mean what they seem to.
};

absl::StatusOr<ExpandedFormula> ExpandFormula(const SourceText& source,
                                              const FormulaContext& context);

}  // namespace sticky
