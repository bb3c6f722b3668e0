// A column can have copies, exact or near, as a variant has in those that are inherited with it.
// A sub-model of k such columns with c copies each is then one of cᵏ that weigh about the same, so
// its own mass says little of what its basin weighs.
#pragma once

#include <map>
#include <vector>

#include "core/modes/laplace.h"
#include "core/modes/mode.h"
#include "core/modes/tuning.h"

namespace sticky {

class CopyFinder {
 public:
  // Both must outlive it.
  CopyFinder(Laplace& laplace, const SearchTuning& tuning) : laplace_(laplace), tuning_(tuning) {}

  // For each member that has any. A column counts for the one member that it is most like.
  std::vector<Copies> Of(const SubModelFit& fit);

 private:
  struct Likeness {
    double correlation;  // Its absolute value.
    int column;
    int member;
    bool exact;  // With the same length and prior too.
  };
  const std::vector<Likeness>& Like(int member);

  Laplace& laplace_;
  const SearchTuning& tuning_;
  std::map<int, std::vector<Likeness>> known_;
};

}  // namespace sticky
