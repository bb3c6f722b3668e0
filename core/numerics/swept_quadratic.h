#pragma once

#include <span>
#include <vector>

#include "core/archive.h"
#include "core/numerics/padded_vector.h"
#include "core/numerics/random.h"

namespace sticky {

// x'Ax/2 - b'x, with the active coordinates integrated out by the sweep operator. What any
// coordinate would add to the model is then known in O(1), and adding or dropping one costs
// O(size × active).
class SweptQuadratic {
 public:
  explicit SweptQuadratic(size_t size);

  // Makes every coordinate inactive. The caller then fills in A's diagonal, and b.
  struct Terms {
    std::span<double> diagonal;
    std::span<double> linear;
  };
  Terms Reset();

  const std::vector<int>& active() const { return active_; }
  bool IsActive(int j) const { return sign_[j] < 0; }
  // -1 if active, and otherwise 1.
  const PaddedVector& sign() const { return sign_; }
  // If inactive, the Schur complement and the pull that is left. If active, minus the variance,
  // and the mean.
  const PaddedVector& diagonal() const { return diagonal_; }
  const PaddedVector& linear() const { return linear_; }
  // For an active j: its coefficient when an inactive column is regressed on the active ones, or
  // minus its covariance with an active one.
  const PaddedVector& row(int j) const { return rows_[slot_of_[j]]; }
  // For two inactive coordinates whose entry of A is `given`: that of their Schur complement.
  double Schur(int i, int j, double given) const {
    for (size_t slot = 0; slot < active_.size(); ++slot)
      given -= columns_[slot][i] * rows_[slot][j];
    return given;
  }
  // b'A⁻¹b over the active coordinates.
  double explained() const { return explained_; }

  // Of A over the active coordinates.
  double LogDeterminant() const;

  // Where the caller puts column j of A before Add(j).
  std::span<double> NextColumn();
  void Add(int j);
  void Drop(int j);
  // How far the last Add found its Schur complement to have drifted, in units of the rounding that
  // computing one must leave. Drift grows with each change, and on nearly dependent columns it
  // grows exponentially. Only sweeping afresh removes it.
  double drift() const { return drift_; }

  // A draw of the active coordinates, less their mean, in the order of active().
  std::span<const double> DrawDeviations(Random& random);

  void Transfer(Archive& archive) {
    archive(active_, slot_of_, sign_, diagonal_, linear_, rows_, columns_, given_, explained_,
            determinant_, doublings_);
  }

 private:
  // Sweeps on an inactive j, or undoes that on an active one.
  void Pivot(int j);

  std::vector<int> active_;
  std::vector<int> slot_of_;
  PaddedVector sign_;
  PaddedVector diagonal_;
  PaddedVector linear_;
  std::vector<PaddedVector> rows_;     // By slot. Those past the active ones are spare.
  std::vector<PaddedVector> columns_;  // Of A, likewise.
  std::vector<double> given_;          // b, from the first Add on.
  double explained_ = 0;
  // The determinant is the first times 2 to the second.
  double determinant_ = 1;
  int doublings_ = 0;
  double drift_ = 0;
  std::vector<double> scratch_;
};

}  // namespace sticky
