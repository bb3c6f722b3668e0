#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/modes/copies.h"
#include "core/modes/landscape.h"
#include "core/modes/search.h"

namespace sticky {

// Of the coordinates that are out, so many at most, ascending.
std::vector<int> HighestScores(Laplace& laplace, const State& state, size_t count);

// The sub-models of an expandable potential, weighed by Laplace's approximation.
class SubModelTerrain : public Terrain {
 public:
  // Both must outlive it.
  SubModelTerrain(Laplace& laplace, const SearchTuning& tuning)
      : laplace_(laplace), tuning_(tuning), copies_(laplace, tuning) {}

  // Adds and drops single coordinates while that makes the sub-model heavier.
  std::vector<Mode> Climb(std::vector<int> members, const State& near) override;
  double LogPosterior(const State& state, std::span<const int> members) override {
    return laplace_.LogPosterior(state, members);
  }
  // By flips and swaps, unless they must go far below the lighter.
  std::optional<State> Approach(const Mode& heavier, const Mode& lighter) override;

  // A fit as it stands, with the odds of its neighbours.
  Mode Describe(const SubModelFit& fit);
  // The same for one that was drawn, and so has heavier neighbours.
  Mode DescribeDraw(const SubModelFit& fit, const Landscape& landscape);
  // These members without the terms of these leaders, and without any that need them. Both ascend.
  std::vector<int> Lacking(std::span<const int> leaders, std::vector<int> members) const;
  // The fit of what that leaves of a mode.
  std::optional<SubModelFit> Without(std::span<const int> leaders, const Mode& mode);
  // The heaviest sub-models that are one swap from the mode, unless they are negligible beside it.
  std::vector<Mode> Swapped(const Mode& mode);
  // Of the fit's members, and the other coordinates with the highest scores.
  Landscape Around(const SubModelFit& fit);

 private:
  void ClimbFrom(const SubModelFit& fit, int rounds, std::vector<Mode>& modes);
  Mode DescribePeak(const SubModelFit& fit, const Landscape& landscape);
  // `gain` is that of flipping each of the landscape's coordinates.
  Mode ModeOf(const SubModelFit& fit, const Landscape& landscape,
              absl::FunctionRef<double(int)> gain);

  Laplace& laplace_;
  const SearchTuning& tuning_;
  CopyFinder copies_;
};

}  // namespace sticky
