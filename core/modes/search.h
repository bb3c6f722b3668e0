// The one search for modes: it climbs from each start that its generators give, and keeps the
// heaviest mode of each basin.
#pragma once

#include <functional>
#include <optional>
#include <set>
#include <span>
#include <vector>

#include "core/modes/mode.h"
#include "core/modes/tuning.h"

namespace sticky {

// How the search gets about on one kind of target.
class Terrain {
 public:
  virtual ~Terrain() = default;
  // From the sub-model of `members`, with values taken from `near`. The modes on the way, of which
  // the last is the end. None if it fails.
  virtual std::vector<Mode> Climb(std::vector<int> members, const State& near) = 0;
  // Up to a constant, at a state with these members.
  virtual double LogPosterior(const State& state, std::span<const int> members) = 0;
  // The peak that a chain comes to if it goes from the heavier mode to the lighter one's sub-model.
  // Nothing if it would seldom get there.
  virtual std::optional<State> Approach(const Mode& heavier, const Mode& lighter) = 0;
};

class Search {
 public:
  // A generator of starts. It calls Try for each, and may look at what has been found so far.
  using Starts = std::function<void(Search&)>;

  // All must outlive it. The terrain must count its work in the same allowance.
  Search(Terrain& terrain, int dimension, Random& random, Allowance& allowance,
         const SearchTuning& tuning)
      : terrain_(terrain),
        dimension_(dimension),
        random_(random),
        allowance_(allowance),
        tuning_(tuning) {}

  struct Basin {
    Mode mode;
    int arrivals = 1;  // The climbs that ended in it.
  };
  // The heaviest first. Each generator has a fresh allowance, and the rest run only if the first
  // has led to a mode.
  std::vector<Basin> Run(std::span<const Starts> generators);

  // Climbs, unless the allowance is used up. The first skips a sub-model that has been tried. The
  // second is for a start that may lead to another peak of one.
  std::optional<Mode> Try(const std::vector<int>& members, const State& near);
  std::optional<Mode> TryAfresh(const std::vector<int>& members, const State& near);
  // For a mode that needs no climb.
  void Keep(const Mode& mode);

  // So far. Keeping a mode invalidates the reference.
  const Mode& best() const { return modes_[0]; }
  State BestPeak() const { return best().Peak(dimension_); }
  bool IsOver() const { return allowance_.IsUsedUp(); }
  Random& random() { return random_; }
  const SearchTuning& tuning() const { return tuning_; }

 private:
  bool ShareABasin(const Mode& heavier, const Mode& lighter);

  Terrain& terrain_;
  const int dimension_;
  Random& random_;
  Allowance& allowance_;
  const SearchTuning& tuning_;
  std::vector<Mode> modes_;  // Heaviest first.
  std::set<std::vector<int>> tried_;
};

}  // namespace sticky
