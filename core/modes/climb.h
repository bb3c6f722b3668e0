#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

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
      : laplace_(laplace), tuning_(tuning) {}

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

 private:
  Landscape Around(const SubModelFit& fit);
  void ClimbFrom(const SubModelFit& fit, int rounds, std::vector<Mode>& modes);
  Mode DescribePeak(const SubModelFit& fit, const Landscape& landscape);
  // `gain` is that of flipping each of the landscape's coordinates.
  Mode ModeOf(const SubModelFit& fit, const Landscape& landscape,
              absl::FunctionRef<double(int)> gain);
  const std::vector<int>& CopiesOf(int i);

  Laplace& laplace_;
  const SearchTuning& tuning_;
  std::map<int, std::vector<int>> copies_;
};

}  // namespace sticky
