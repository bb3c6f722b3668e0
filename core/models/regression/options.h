#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "core/models/regression/families.h"
#include "core/models/regression/slabs.h"
#include "core/tables/statement.h"

namespace sticky {

struct BetaPrior {
  double a;
  double b;
};

// Members are columns, or single indicators.
struct NamedSet {
  std::string name;
  std::vector<std::string> members;
};

// The rules that a table is read by. A stored model keeps those that it was prepared under.
struct Rules {
  bool screens = true;               // Identifiers and the like are left out.
  bool correlations = true;          // Cross-products with ones on their diagonal are correlations.
  bool centres_products = true;      // Far-off columns are centred before they are multiplied.
  bool higher_code_is_event = true;  // Of factor(y), and not the later in byte order.
};

// docs/regression.md defines the model and its defaults.
struct RegressionOptions : TableRequest {
  bool WholeFactors() const { return whole_factors.value_or(!formula.empty()); }

  Family family = Family::kGaussian;
  std::variant<std::monostate, double, BetaPrior> inclusion_prior;
  SlabChoice slab;
  // Empty, or with the columns "name", and "inclusion" or "slab_sd" or both.
  Table variable_priors;
  std::optional<double> noise_sd;
  std::vector<NamedSet> sets;
  bool intercept = true;
  bool standardize = true;
  // If set, the table holds the cross-products of so many rows.
  std::optional<int64_t> summarized_rows;
  std::string event;  // The value of the response that counts as 1, or empty for the default.
  std::optional<bool> whole_factors;  // By default, only with a formula.
  bool heredity = true;
  std::vector<std::string> levels;  // Of an ordinal response, lowest first.
  Rules rules;
};

}  // namespace sticky
