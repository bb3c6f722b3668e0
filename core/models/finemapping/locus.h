#pragma once

#include <string>
#include <vector>

#include "core/numerics/gram.h"

namespace sticky {

// The variants of a locus that are in the model.
struct Locus {
  int size() const { return static_cast<int>(z.size()); }
  std::vector<double> Correlations(int j) const {
    std::vector<double> column(z.size());
    ld.CopyColumn(j, 1, column);
    return column;
  }
  // The variants in the order of their positions, in runs of at most `longest`. Each run starts
  // `overlap` before the end of the last.
  std::vector<std::vector<int>> Runs(int longest, int overlap) const;

  std::vector<std::string> names;
  std::vector<double> z;
  std::vector<double> positions;  // Or empty.
  Gram ld;
};

}  // namespace sticky
