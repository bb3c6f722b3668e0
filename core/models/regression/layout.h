// Which coefficients a regression has, and how they form terms.
#pragma once

#include <string>
#include <vector>

#include "core/models/coding.h"
#include "core/models/regression/facts.h"

namespace sticky {

struct Layout {
  struct Term {
    std::string name;
    std::string factor;  // The column, if the term is one of its indicators. Otherwise empty.
    std::vector<Product> products;  // One for each coefficient.
    std::vector<int> margins = {};
    bool always = false;
    bool adjusted = false;  // It is always in, and each of its columns has the intercept's prior.
  };

  // `interactions` are those of any formula, by the names of their columns.
  static absl::StatusOr<Layout> Of(const Coding& coding, const RegressionOptions& options,
                                   const std::vector<std::vector<std::string>>& interactions);

  double Coefficients() const;
  // Such as "dose=high:age".
  std::string Name(const Product& product) const;
  // Whether the coefficients are just the coding's predictors, in order.
  bool IsInOrder() const;
  // Whether each is also a term by itself, or adjusted for.
  bool IsPlain() const;
  void DropEmptyTerms();
  // Over the rows that are used.
  std::vector<double> Values(const Coding& coding, const Product& product) const;

  std::vector<Variable> variables;
  std::vector<const Column*> columns;  // Of each variable.
  std::vector<Term> terms;
};

}  // namespace sticky
