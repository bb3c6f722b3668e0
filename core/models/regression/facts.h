#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/models/regression/options.h"
#include "core/numerics/gram.h"
#include "core/target/target.h"

namespace sticky {

// A column of the table. It has one coefficient, or one for each level but the first.
struct Term {
  int coefficients() const { return levels.empty() ? 1 : static_cast<int>(levels.size()) - 1; }

  std::string column;
  std::vector<std::string> levels;  // An empty one stands for missing cells.
  std::optional<double> fill = {};  // What a missing number takes.
};

// How a row of the table gives a predictor. Coefficients count the intercept, and then the terms'.
struct Formula {
  Family family = Family::kGaussian;
  std::string outcome;  // The response, with the event unless that is the default number.
  std::string offset;
  std::string trials;
  bool intercept = true;
  std::vector<Term> terms;
};

struct CoordinateSet {
  enum class Origin : uint8_t { kNamed, kFactor, kCluster };

  std::string name;
  Origin origin;
  std::vector<int> members;
};

// What the answers beyond marginals need to know of a regression.
struct RegressionFacts {
  Formula formula;
  std::string response;
  std::string event;  // The value that counts as 1, if the response is binary or text.
  // What CheckModel needs. Empty unless they are counts, or binary with an offset.
  Responses counts;

  std::vector<CoordinateSet> sets;
  Gram gram;  // X'X, on any scale of the columns.
};

// The coordinates of each set, in a target whose names and formula are known.
absl::StatusOr<std::vector<CoordinateSet>> ResolveSets(const Target& target, const Formula& formula,
                                                       std::span<const NamedSet> sets);

// A set for each factor with more than one indicator.
std::vector<CoordinateSet> FactorSets(const Formula& formula);

}  // namespace sticky
