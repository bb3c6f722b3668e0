// The conditional estimator of inclusion probabilities. Each sweep adds three kinds of term to the
// tally of coordinate i, whose indicator is γᵢ. docs/derivation.md has the proofs.
//
//   Flip.     The probability that i is in after it has been offered a flip. Its mean is P(γᵢ = 1),
//             and it varies far less than γᵢ itself.
//   Shift.    When an active j is offered a swap with i, a share c of the swap's probability moves
//             from j's tally to i's. As c is the same for the swap back, the mean is zero. It
//             cancels the noise of which of two near-twins happens to be in.
//   Refusal.  Those two count on every drawn move going ahead. If one then faces a Metropolis test,
//             what it was counted for is reversed, times the probability that the test refuses it.
#pragma once

#include <algorithm>

#include "core/numerics/padded_vector.h"
#include "core/numerics/simd.h"

namespace sticky {

// It keeps the indicators apart from the expected changes to them, whose mean is zero.
class Tally {
 public:
  explicit Tally(size_t size) : indicators_(size, 0), changes_(size, 0) {}

  size_t size() const { return changes_.size(); }
  void Clear() {
    std::ranges::fill(indicators_.span(), 0.0);
    std::ranges::fill(changes_.span(), 0.0);
  }
  double operator[](int i) const { return indicators_[i] + changes_[i]; }
  double Change(int i) const { return changes_[i]; }

  // The flip term is `in`, which is 0 or 1, plus `change`.
  void AddFlip(size_t i, double in, double change) {
    indicators_[i] += in;
    changes_[i] += change;
  }
  // The same for a run of coordinates, from their signs as in SweptQuadratic and chances to flip.
  void AddFlips(size_t first, size_t count, const double* __restrict signs,
                const double* __restrict chances) {
    double* __restrict const indicators = indicators_.data() + first;
    double* __restrict const changes = changes_.data() + first;
    for (size_t k = 0; k < count; ++k) {
      indicators[k] += 0.5 - 0.5 * signs[k];
      changes[k] += signs[k] * chances[k];
    }
  }
  // Moves scale × amounts[i] from j to each i. `total` is the sum of the amounts.
  void AddShifts(int j, double scale, PaddedVector& amounts, double total) {
    AddScaled(scale, amounts.span(), changes_.span());
    changes_[j] -= scale * total;
  }
  // `amount` is the move's share, 1 for a flip and c for a swap, times its chance of refusal.
  void AddRefusal(std::span<const int> leaving, std::span<const int> joining, double amount) {
    for (const int i : leaving) changes_[i] += amount;
    for (const int i : joining) changes_[i] -= amount;
  }

  void Transfer(Archive& archive) { archive(indicators_, changes_); }

 private:
  PaddedVector indicators_;
  PaddedVector changes_;
};

}  // namespace sticky
