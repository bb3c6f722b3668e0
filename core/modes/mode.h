#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/potentials/potential.h"

namespace sticky {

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

  // The log of the count of sub-models that differ from it only by copies.
  double LogCopies() const {
    double sum = 0;
    for (const std::vector<int>& own : copies) sum += std::log(own.size());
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
  // For each member whose column has copies, all of them with itself, ascending.
  std::vector<std::vector<int>> copies;
  double log_mass = 0;
  // With its copies, and its neighbours as if they differed from it independently.
  double log_basin = 0;
};

// Format 2 stored modes without these, so they come after the modes themselves.
inline void TransferCopies(std::vector<Mode>& modes, Archive& archive) {
  for (Mode& mode : modes) archive(mode.copies);
}

}  // namespace sticky
