#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "core/models/gaps.h"
#include "core/models/regression/families.h"
#include "core/models/regression/slabs.h"
#include "core/models/table.h"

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
struct RegressionOptions {
  std::string response;
  Family family = Family::kGaussian;
  std::variant<std::monostate, double, BetaPrior> inclusion_prior;
  SlabChoice slab;
  // Empty, or with the columns "name", and "inclusion" or "slab_sd" or both.
  Table variable_priors;
  std::optional<double> noise_sd;
  std::string offset;
  std::string trials;
  std::vector<std::string> always;
  std::vector<std::string> ignore;
  std::vector<NamedSet> sets;
  bool drop_incomplete = false;
  bool intercept = true;
  bool standardize = true;
  // If set, the table holds the cross-products of so many rows.
  std::optional<int64_t> summarized_rows;
  std::string event = {};  // The value of the response that counts as 1, or empty for the default.
  // As in CodingOptions.
  std::vector<std::string> keep = {};
  bool strict = false;
  bool fill_missing = false;
  TableProblems* problems = nullptr;
  bool may_be_correlations = true;         // Of cross-products with ones on their diagonal.
  std::string formula = {};                // In place of the response.
  std::optional<bool> whole_factors = {};  // By default, only with a formula.
  bool heredity = true;
  std::string weights = {};
  std::vector<std::string> adjust = {};
  std::vector<std::string> levels = {};  // Of an ordinal response, lowest first.
  std::string loss = {};
  // The columns that it reads, as it names them and as the table does.
  std::vector<std::string> loss_names = {};
  std::vector<std::string> loss_columns = {};
  // Columns that only a formula can name: whether a survival time ended in the event, and the
  // groups.
  std::string status = {};
  std::string group = {};

  bool WholeFactors() const { return whole_factors.value_or(!formula.empty()); }
};

}  // namespace sticky
