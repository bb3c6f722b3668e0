#include "core/priors/term_symmetry.h"

#include <algorithm>
#include <map>
#include <utility>

#include "core/numerics/range.h"

namespace sticky {
namespace {

// A main effect is compared with so many kinds at most.
constexpr size_t kMostCompared = 16;

class Symmetries {
 public:
  Symmetries(const TermStructure& terms, const std::vector<double>& odds)
      : terms_(terms), odds_(odds), first_(Range(0, terms.count())) {
    for (int t = 0; t < terms.count(); ++t) {
      std::vector<int>& alike = by_margins_[KeyOf(t, {})];
      rank_.push_back(alike.size());
      alike.push_back(t);
    }
  }

  std::vector<int> Find() {
    // Terms that are no margins are alike if they have the same margins and odds.
    std::map<Key, int> outer;
    std::map<std::pair<double, size_t>, std::vector<int>> main_effects;
    for (int t = 0; t < terms_.count(); ++t) {
      if (terms_[t].above.empty()) {
        Join(t, outer.try_emplace(KeyOf(t, {}), t).first->second);
      } else if (terms_[t].margins.empty()) {
        std::vector<int>& kinds = main_effects[{odds_[t], terms_[t].above.size()}];
        if (std::ranges::none_of(kinds, [&](int other) { return JoinIfSymmetric(t, other); }) &&
            kinds.size() < kMostCompared)
          kinds.push_back(t);
      }
    }
    for (int t = 0; t < terms_.count(); ++t) first_[t] = first_[first_[t]];
    return first_;
  }

 private:
  using Key = std::pair<double, std::vector<int>>;
  using Images = std::map<int, int>;  // Of the terms that move.

  Key KeyOf(int t, const Images& images) const {
    Key key{odds_[t], terms_[t].margins};
    for (int& margin : key.second) {
      if (const auto moved = images.find(margin); moved != images.end()) margin = moved->second;
    }
    std::ranges::sort(key.second);
    return key;
  }

  // Exchanging a and b is a symmetry if each term above them has a counterpart.
  bool JoinIfSymmetric(int a, int b) {
    Images images = {{a, b}, {b, a}};
    for (const int t : Union(terms_[a].above, terms_[b].above)) {
      const auto alike = by_margins_.find(KeyOf(t, images));
      if (alike == by_margins_.end() || rank_[t] >= alike->second.size()) return false;
      images[t] = alike->second[rank_[t]];
    }
    for (const auto& [t, image] : images) Join(t, image);
    return true;
  }

  void Join(int a, int b) {
    for (int* t : {&a, &b}) {
      while (first_[*t] != *t) *t = first_[*t] = first_[first_[*t]];
    }
    first_[std::max(a, b)] = std::min(a, b);
  }

  const TermStructure& terms_;
  const std::vector<double>& odds_;
  std::map<Key, std::vector<int>> by_margins_;
  std::vector<size_t> rank_;  // Among the terms with its key.
  std::vector<int> first_;    // Leads to the first of its kind.
};

}  // namespace

std::vector<int> FirstOfItsKind(const TermStructure& terms, const std::vector<double>& odds) {
  return Symmetries(terms, odds).Find();
}

}  // namespace sticky
