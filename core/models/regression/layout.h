// Which coefficients a regression has, and how they form terms.
#pragma once

#include <string>
#include <vector>

#include "core/models/regression/facts.h"
#include "core/tables/frame.h"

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

  // The frame must outlive it.
  static absl::StatusOr<Layout> Of(const ModelFrame& frame, const RegressionOptions& options,
                                   bool intercept);

  const Variable& VariableOf(int number) const {
    return frame->predictors[number].classes.variable;
  }
  double Coefficients() const;
  // As in R, factor() names levels by their codes, whatever their labels.
  std::string LevelName(Factor factor) const;
  // Such as "dose=high:age".
  std::string Name(const Product& product) const;
  // Whether the coefficients are just those of the frame's predictors, in order.
  bool IsInOrder() const;
  // Whether each is also a term by itself, or adjusted for.
  bool IsPlain() const;
  void DropEmptyTerms();
  // Over the rows that are used.
  std::vector<double> Values(const Product& product) const;

  const ModelFrame* frame;
  // Whether the columns are coded and centred as beside an intercept, and whether there is one. Cut
  // points or a baseline hazard give the first without the second.
  bool beside_intercept;
  bool intercept;
  std::vector<Term> terms = {};
  std::vector<bool> contrasted = {};  // For each variable, whether any term lacks its first level.
};

}  // namespace sticky
