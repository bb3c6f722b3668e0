#pragma once

#include <span>
#include <vector>

#include "core/archive.h"
#include "core/numerics/random.h"

namespace sticky {

// x'Ax/2 - b'x, with the active coordinates integrated out by the sweep operator. What any
// coordinate would add to the model is then known in O(1), and adding or dropping one costs O(size
// × active).
class SweptQuadratic {
 public:
  // The quadratic in one coordinate, with the other active ones integrated out.
  struct Marginal {
    double pull;
    double curvature;
  };

  // With none active.
  void Reset(std::span<const double> diagonal, std::span<const double> linear);

  const std::vector<int>& active() const { return active_; }
  bool IsActive(int j) const { return slot_of_[j] >= 0; }
  Marginal MarginalOf(int j) const {
    if (!IsActive(j)) return {linear_[j], diagonal_[j]};
    const double curvature = -1 / diagonal_[j];
    return {linear_[j] * curvature, curvature};
  }

  // Where the caller puts column j of A before Add(j).
  std::span<double> NextColumn();
  void Add(int j);
  void Drop(int j);

  // Sets the active entries of x to a draw from their Gaussian, and the others to zero.
  void Draw(Random& random, std::span<double> x) const;

  void Transfer(Archive& archive) {
    archive(active_, slot_of_, diagonal_, linear_, rows_, columns_);
  }

 private:
  std::span<double> Slice(std::vector<double>& matrix, size_t slot) const {
    return std::span(matrix).subspan(slot * diagonal_.size(), diagonal_.size());
  }
  // Sweeps (sign 1) or unsweeps (sign -1) on j, whose row of the swept matrix is in `slot`.
  void Pivot(int j, size_t slot, double sign);

  std::vector<int> active_;
  std::vector<int> slot_of_;
  // Of the swept matrix: for an inactive coordinate its Schur complement and residual pull, and for
  // an active one minus its variance, and its mean.
  std::vector<double> diagonal_;
  std::vector<double> linear_;
  // By slot: the rows of the swept matrix, and the columns of A.
  std::vector<double> rows_;
  std::vector<double> columns_;
};

}  // namespace sticky
