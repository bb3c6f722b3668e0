#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/models/regression/options.h"
#include "core/numerics/gram.h"
#include "core/tables/levels.h"
#include "core/target/target.h"

namespace sticky {

// A variable's number, or the indicator of one of its levels.
struct Factor {
  auto operator<=>(const Factor&) const = default;

  int variable;
  int level = 0;
};
// What a coefficient multiplies.
using Product = std::vector<Factor>;

// How a row of the table gives a predictor. Coefficients count the intercept, and then the
// products, or with none the variables' own.
struct Formula {
  Family family = Family::kGaussian;
  std::string outcome;  // The response, with the event unless that is the default number.
  std::string offset;
  std::string trials;
  bool intercept = true;
  std::vector<Variable> variables;
  std::vector<Product> products = {};
  std::vector<std::string> derived = {};  // Expressions, each of which gives a column of its name.
  // The columns that only those need, with any levels. Text with too many has the one level "", and
  // numbers that only become categories have one code.
  std::vector<Variable> inputs = {};
  std::vector<std::string> categories = {};  // Of an ordinal response.
  Variable group = {};                       // It has no levels unless there are random intercepts.
  std::vector<Variable> group_parts = {};  // If the groups are the combinations of several columns.
  std::string weights = {};
  double mean_weight = 1;
};

struct CoordinateSet {
  enum class Origin : uint8_t { kNamed, kFactor, kCluster };

  std::string name;
  Origin origin;
  std::vector<int> members;
};

// A unit of selection.
struct TermFacts {
  std::string name;
  int first;  // Its leading coordinate.
  int size;
  std::optional<double> prior_inclusion = 1;  // Nothing if it could not be found.
};

// The label of one combination of the parts' levels.
std::string GroupLabel(std::span<const Variable> parts, std::span<const int> levels);

// What the answers beyond marginals need to know of a regression.
struct RegressionFacts {
  Formula formula;
  std::string response;
  std::string event;  // The value that counts as 1, if the response is binary or text.
  // What CheckModel needs. Empty unless they are counts, or binary with an offset.
  Responses counts;
  // What a Cox model's baseline hazard needs.
  Responses survival;
  std::vector<int> group_of_row;
  // What the sampler's predictor has beyond the user's, in a family with no intercept.
  Units::Intercept centring = {};

  std::vector<std::pair<std::string, std::string>> baselines;  // Factors, with their levels.
  std::vector<TermFacts> terms;  // Empty for a model whose results have none.
  std::vector<CoordinateSet> sets;
  Gram gram;  // X'X, on any scale of the columns.
};

// The coordinates of each set, in a target whose names, formula and terms are known.
absl::StatusOr<std::vector<CoordinateSet>> ResolveSets(const Target& target,
                                                       const RegressionFacts& facts,
                                                       std::span<const NamedSet> sets);

// A set for each factor with more than one indicator, if those are selected singly.
std::vector<CoordinateSet> FactorSets(const Target& target, const Formula& formula);

// The term that has coordinate i, or null.
const TermFacts* TermOf(const Target& target, int i);

}  // namespace sticky
