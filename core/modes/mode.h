#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "core/potentials/potential.h"

namespace sticky {

// A member of a mode, and then the columns that can take its place. See copies.h.
struct Copies {
  double Total() const { return std::reduce(odds.begin(), odds.end()); }

  bool operator==(const Copies&) const = default;
  void Transfer(Archive& archive) { archive(columns, odds); }

  std::vector<int> columns;
  std::vector<double> odds;  // The mass of the sub-model with each, over the mode's.
};

// A sub-model that no single flip improves.
struct Mode {
  State Peak(int dimension) const {
    State state{std::vector<double>(dimension), {}, hyper};
    for (size_t k = 0; k < members.size(); ++k) state.position[members[k]] = values[k];
    return state;
  }
  // That coordinate i is in, given that the others are as in the mode.
  double Probability(int i) const {
    const auto found = std::ranges::lower_bound(likely, i);
    return found != likely.end() && *found == i ? probabilities[found - likely.begin()] : 0;
  }

  // The log of the factor that copies add to its mass, if they replace members independently.
  double LogCopies() const {
    double sum = 0;
    for (const Copies& own : copies) sum += std::log(own.Total());
    return sum;
  }

  bool operator==(const Mode&) const = default;
  void Transfer(Archive& archive) {
    archive(members, values, hyper, likely, probabilities, log_mass, log_basin);
  }

  std::vector<int> members;  // Ascending, with those that never stick.
  std::vector<double> values;
  Hyperparameters hyper;
  // The coordinates whose probabilities are not negligible, ascending.
  std::vector<int> likely;
  std::vector<double> probabilities;
  std::vector<Copies> copies;
  double log_mass = 0;
  // With its copies, and its neighbours as if they differed from it independently.
  double log_basin = 0;
};

// Format 2 stored modes without these, so they come after the modes themselves.
inline void TransferCopies(std::vector<Mode>& modes, Archive& archive) {
  for (Mode& mode : modes) archive(mode.copies);
}

}  // namespace sticky
