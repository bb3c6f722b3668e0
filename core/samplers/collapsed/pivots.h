#pragma once

#include <span>
#include <vector>

#include "core/numerics/set_change.h"
#include "core/samplers/collapsed/block.h"
#include "core/samplers/sampler.h"

namespace sticky {

// A block's matrix, swept on the coordinates that are in. Rounding builds up in it, so it is swept
// afresh when that shows. Indices count within the block.
class Pivots {
 public:
  // Nothing is in, and the matrix is not yet described. The block and the target must outlive it.
  Pivots(const BlockView& block, const Target& target, const Marginal& marginal);

  SweptQuadratic& swept() { return swept_; }
  const SweptQuadratic& swept() const { return swept_; }
  // A Schur complement at or below this counts as zero.
  const PaddedVector& least_diagonal() const { return least_diagonal_; }
  CollapsedCosts costs() const {
    return {static_cast<double>(block_->coordinates.size()),
            static_cast<double>(swept_.active().size())};
  }
  // Memory is set aside for so many.
  double most_active() const { return most_active_; }
  // It rises with each change.
  int64_t version() const { return version_; }

  // Makes these, which ascend, the ones that are in. `afresh` says that the view has changed.
  void Set(std::span<const int> members, bool afresh, int64_t& allowance);
  void Change(std::span<const int> leaving, std::span<const int> joining, int64_t& allowance);
  // For a Schur complement of i that cannot be right. It has the matrix swept afresh, and fails if
  // that has just been done.
  absl::Status Doubt(int i);
  // Those three leave coordinates waiting to be swept in. Nothing may look at the matrix until
  // CatchUp has finished, which works until then or until the allowance runs out.
  bool stale() const { return !waiting_.empty(); }
  absl::Status CatchUp(int64_t& allowance);

  // What a change would do, until the next call. Null if it would leave the matrix singular.
  SetChange* Weigh(std::span<const int> leaving, std::span<const int> joining);
  // Under a conjugate slab, whether a change would leave any member a sum of the others.
  bool WouldBeDependent(std::span<const int> leaving, std::span<const int> joining);

  void Transfer(Archive& archive) {
    archive(swept_, least_diagonal_, described_, fresh_, most_drift_, waiting_, version_);
  }

 private:
  bool Sticks(int i) const { return target_->spikes.Sticks(block_->coordinates[i]); }
  void Reset();
  void SweepAfresh();
  absl::Status Add(int i, int64_t& allowance);
  absl::Status TooCollinear(int i) const;

  const BlockView* block_;
  const Target* target_;
  bool conjugate_;
  double least_share_;
  double most_active_;
  SweptQuadratic swept_;
  PaddedVector least_diagonal_;
  bool described_ = false;
  bool fresh_ = false;  // Whether nothing has been dropped, or added by a move, since it was.
  double most_drift_ = 0;
  std::vector<int> waiting_;  // The last comes first.
  int64_t version_ = 0;
  SetChange change_;
};

}  // namespace sticky
