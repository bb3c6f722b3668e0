#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/numerics/gram.h"

namespace sticky {

// The variants of a locus that are in the model.
//
// A z from a share s of the people is divided by √s. It is then the z of them all, plus noise of
// the variance v = 1/s - 1. That noise is correlated as the variants are if they miss the same
// people, and not if they miss others. It is given the sum of those covariances, which covers both.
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
  // Adds the covariance of the noise, for these variants.
  void AddNoise(std::span<const int> members, Matrix& covariance) const;
  double Noise(int j) const { return noise.empty() ? 0 : noise[j]; }

  std::vector<std::string> names;
  std::vector<double> z;
  std::vector<double> positions;  // Or empty.
  std::vector<double> noise;      // v, or empty.
  Gram ld;
};

}  // namespace sticky
