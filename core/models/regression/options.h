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
};

}  // namespace sticky
