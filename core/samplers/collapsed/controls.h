// Control variates for the conditional estimator. docs/derivation.md has the reasons.
//
// A step's tally T has the wanted mean, and its expected changes H have the mean zero. So T - ΘH
// has the wanted mean for any matrix Θ, and the least variance if Θ is the regression of T on H.
// The run is cut into epochs that double in length. Each fits Θ to its batches of steps, and the
// next one uses it, so no tally is corrected by a fit to itself.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/numerics/matrix.h"
#include "core/samplers/collapsed/tally.h"

namespace sticky {

class Controls {
 public:
  // A larger block gets none.
  static constexpr int kMostSize = 1024;
  static double Bytes(double size);

  explicit Controls(int size) : size_(size) {}

  // Takes the tally of a step after the warm-up, and subtracts ΘH from `sums`, which must hold T.
  // Every step must have as many sweeps. Returns its cost in rough nanoseconds.
  double AddStep(const Tally& tally, double sweeps, std::span<double> sums);
  void Transfer(Archive& archive);

 private:
  // Sums over an epoch's batches, of H for the members and of T for every coordinate.
  struct Epoch {
    std::vector<int> members;
    double batches = 0;
    std::vector<double> h;
    std::vector<double> t;
    std::vector<double> tt;
    Matrix hh;
    Matrix th;
    std::vector<double> activity;  // The squares of every coordinate's H.
  };

  void CloseBatch();
  void Fit();
  void StartEpoch();

  int size_;
  // The open batch.
  double batch_sweeps_ = 0;
  double sweeps_ = 0;
  std::vector<double> changes_;
  std::vector<double> sums_;
  Epoch epoch_;
  // The last epoch's members, and a column of Θ for each.
  std::vector<int> controls_;
  Matrix theta_;
};

}  // namespace sticky
