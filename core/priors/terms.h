// The units of selection, where they are not single free coordinates.
//
// A term's coordinates are in or out together, and it can be in only while its margins are. Any
// other sub-model has no mass. The first coordinate leads the term: its κ has the prior odds, and
// it alone counts towards the model's size.
#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "core/priors/prior.h"

namespace sticky {

class TermStructure {
 public:
  struct Term {
    // Whether it is more than a coordinate that comes and goes by itself.
    bool tied() const { return size > 1 || !margins.empty() || !above.empty(); }

    int first;
    int size;
    std::vector<int> margins = {};  // All that can be out. They come before it.
    std::vector<int> above = {};    // The terms that it is a margin of.
  };

  // The terms cover the coordinates in order. It fills in `above`.
  explicit TermStructure(std::vector<Term> terms);

  PriorFeatures features() const { return features_; }
  int count() const { return static_cast<int>(terms_.size()); }
  const Term& operator[](int term) const { return terms_[term]; }
  const Term& Of(int coordinate) const { return terms_[term_of_[coordinate]]; }

  // Whether a term may be flipped by itself. `is_in` takes a coordinate.
  template <typename IsIn>
  bool MayFlip(const Term& term, const IsIn& is_in) const {
    const auto in = [&](int other) { return is_in(terms_[other].first); };
    return is_in(term.first) ? std::ranges::none_of(term.above, in)
                             : std::ranges::all_of(term.margins, in);
  }

  // Whether a chain swaps the terms of these two coordinates. It does unless one is tied and they
  // are not alike.
  bool MaySwap(int i, int j) const;

  // Lists of coordinates ascend. The whole terms whose leaders are among these:
  std::vector<int> Led(std::span<const int> members) const;
  // The least sub-model with mass that holds these.
  std::vector<int> Closure(std::span<const int> members) const;

  // For a flow, in which a term of several coordinates stays as it is.
  std::unique_ptr<Gate> NewGate() const;

  // Pairs of terms that may stand in for each other, of which one at least is tied.
  std::vector<std::pair<int, int>> alike;

 private:
  std::vector<Term> terms_;
  std::vector<int> term_of_;
  PriorFeatures features_ = 0;
};

}  // namespace sticky
