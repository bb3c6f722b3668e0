// Products of columns that lie far from zero.
//
// If a and b are both near 10⁶, all but 10⁻¹² of ab is a sum of a, b and the intercept, and the
// rest is lost to rounding. (a - ā)(b - b̄) differs from ab only by such a sum, so it gives the same
// term with every digit, wherever the term's margins hold that sum.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "core/models/regression/layout.h"

namespace sticky {

class Centring {
 public:
  // Pairs of a coefficient and its weight, in ascending order.
  using Recipe = std::vector<std::pair<int, double>>;

  explicit Centring(const Layout& layout) : layout_(layout), shifts_(layout.contrasted.size()) {}

  // Says that the product has that coefficient. The empty one is the intercept.
  void Note(Product product, int coefficient);
  // The product's values, plus the sum of the columns of `margins` that it sets `added` to.
  std::vector<double> Values(const Product& product, std::span<const int> margins, Recipe& added);

 private:
  // The variable's mean if that is far from zero, and otherwise 0.
  double ShiftOf(int variable);
  // Adds a product to the `sum`, as columns of the margins. False if they do not hold it.
  bool Express(Product product, double weight, std::span<const int> margins,
               std::map<int, double>& sum) const;

  const Layout& layout_;
  std::vector<std::optional<double>> shifts_;
  std::map<Product, int> coefficients_;  // By their factors, in order.
};

}  // namespace sticky
