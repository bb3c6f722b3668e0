#include "core/samplers/gibbs/swept_quadratic.h"

#include <algorithm>
#include <cmath>

#include "core/numerics/matrix.h"
#include "core/numerics/simd.h"

namespace sticky {

void SweptQuadratic::Reset(std::span<const double> diagonal, std::span<const double> linear) {
  active_.clear();
  slot_of_.assign(diagonal.size(), -1);
  diagonal_.assign(diagonal.begin(), diagonal.end());
  linear_.assign(linear.begin(), linear.end());
}

std::span<double> SweptQuadratic::NextColumn() {
  const size_t size = std::max(rows_.size(), (active_.size() + 1) * diagonal_.size());
  rows_.resize(size);
  columns_.resize(size);
  return Slice(columns_, active_.size());
}

void SweptQuadratic::Add(int j) {
  const size_t slot = active_.size();
  const std::span<double> row = Slice(rows_, slot);
  std::ranges::copy(Slice(columns_, slot), row.begin());
  for (size_t other = 0; other < slot; ++other)
    AddScaled(-Slice(rows_, other)[j], Slice(columns_, other), row);
  for (size_t other = 0; other < slot; ++other) row[active_[other]] = Slice(rows_, other)[j];
  active_.push_back(j);
  slot_of_[j] = static_cast<int>(slot);
  Pivot(j, slot, 1);
}

void SweptQuadratic::Drop(int j) {
  const size_t slot = slot_of_[j];
  Pivot(j, slot, -1);
  const size_t last = active_.size() - 1;
  if (slot != last) {
    std::ranges::copy(Slice(rows_, last), Slice(rows_, slot).begin());
    std::ranges::copy(Slice(columns_, last), Slice(columns_, slot).begin());
  }
  slot_of_[active_[slot] = active_[last]] = static_cast<int>(slot);
  slot_of_[j] = -1;
  active_.pop_back();
}

void SweptQuadratic::Pivot(int j, size_t slot, double sign) {
  const std::span<double> row = Slice(rows_, slot);
  const double inverse = 1 / diagonal_[j];
  for (size_t other = 0; other < active_.size(); ++other) {
    if (other == slot) continue;
    const double factor = row[active_[other]] * inverse;
    AddScaled(-factor, row, Slice(rows_, other));
    Slice(rows_, other)[j] = sign * factor;
  }
  const double mean = linear_[j] * inverse;
  for (size_t i = 0; i < row.size(); ++i) {
    diagonal_[i] -= row[i] * row[i] * inverse;
    linear_[i] -= row[i] * mean;
    row[i] *= sign * inverse;
  }
  linear_[j] = sign * mean;
  diagonal_[j] = row[j] = -inverse;
}

// The swept rows hold minus the covariance, whose Cholesky factor is built a row at a time.
void SweptQuadratic::Draw(Random& random, std::span<double> x) const {
  std::ranges::fill(x, 0.0);
  const int count = static_cast<int>(active_.size());
  Matrix factor(count, count);
  std::vector<double> noise(count);
  for (int a = 0; a < count; ++a) {
    const std::span<double> own = factor.column(a);
    for (int b = 0; b <= a; ++b) {
      double rest = -rows_[a * diagonal_.size() + active_[b]];
      for (int c = 0; c < b; ++c) rest -= own[c] * factor(c, b);
      own[b] =
          b == a ? std::sqrt(std::max(rest, 0.0)) : (factor(b, b) > 0 ? rest / factor(b, b) : 0);
    }
    noise[a] = random.Normal();
    x[active_[a]] = linear_[active_[a]] + Dot(own, noise);
  }
}

}  // namespace sticky
