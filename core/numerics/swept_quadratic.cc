#include "core/numerics/swept_quadratic.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

#include "core/numerics/simd.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/numerics/swept_quadratic.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace sticky::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Line = hn::CappedTag<double, PaddedVector::kLine>;

// out = the last column less Σ factors × the others, in two sums to shorten the wait.
void ResidualLoop(std::span<const PaddedVector> columns, const double* factors, double* out) {
  const Line d;
  const size_t others = columns.size() - 1;
  for (size_t i = 0, size = columns.back().size(); i < size; i += hn::Lanes(d)) {
    const auto at = [&](size_t k) HWY_ATTR { return hn::Load(d, columns[k].data() + i); };
    auto even = at(others);
    auto odd = hn::Zero(d);
    size_t k = 0;
    for (; k + 2 <= others; k += 2) {
      even = hn::NegMulAdd(hn::Set(d, factors[k]), at(k), even);
      odd = hn::NegMulAdd(hn::Set(d, factors[k + 1]), at(k + 1), odd);
    }
    if (k < others) even = hn::NegMulAdd(hn::Set(d, factors[k]), at(k), even);
    hn::Store(even + odd, d, out + i);
  }
}

void PivotLoop(std::span<PaddedVector> rows, const int* active, size_t slot, double sign,
               double* diagonal, double* linear) {
  const Line d;
  const int j = active[slot];
  const size_t size = rows[slot].size();
  double* const own = rows[slot].data();
  const double inverse = 1 / diagonal[j];
  const double mean = linear[j] * inverse;
  for (size_t other = 0; other < rows.size(); ++other) {
    if (other == slot) continue;
    const double factor = own[active[other]] * inverse;
    double* const row = rows[other].data();
    for (size_t i = 0; i < size; i += hn::Lanes(d)) {
      hn::Store(hn::NegMulAdd(hn::Set(d, factor), hn::Load(d, own + i), hn::Load(d, row + i)), d,
                row + i);
    }
    row[j] = sign * factor;
  }
  for (size_t i = 0; i < size; i += hn::Lanes(d)) {
    const auto entry = hn::Load(d, own + i);
    const auto scaled = entry * hn::Set(d, inverse);
    hn::Store(hn::NegMulAdd(entry, scaled, hn::Load(d, diagonal + i)), d, diagonal + i);
    hn::Store(hn::NegMulAdd(entry, hn::Set(d, mean), hn::Load(d, linear + i)), d, linear + i);
    hn::Store(scaled * hn::Set(d, sign), d, own + i);
  }
  linear[j] = sign * mean;
  diagonal[j] = own[j] = -inverse;
}

}  // namespace sticky::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sticky {

HWY_EXPORT(ResidualLoop);
HWY_EXPORT(PivotLoop);

SweptQuadratic::SweptQuadratic(size_t size)
    : slot_of_(size), sign_(size, 1), diagonal_(size, 1), linear_(size, 0) {}

SweptQuadratic::Terms SweptQuadratic::Reset() {
  for (const int j : active_) sign_[j] = 1;
  active_.clear();
  explained_ = 0;
  determinant_ = 1;
  doublings_ = 0;
  given_.clear();
  return {diagonal_.span().first(slot_of_.size()), linear_.span().first(slot_of_.size())};
}

std::span<double> SweptQuadratic::NextColumn() {
  if (rows_.size() == active_.size()) {
    rows_.emplace_back(slot_of_.size(), 0);
    columns_.emplace_back(slot_of_.size(), 0);
  }
  return columns_[active_.size()].span().first(slot_of_.size());
}

// With βᵢ the regression of column i on the active ones, the new row is Aⱼᵢ - βⱼ'Aᵢ, and so is
// exact for the βⱼ at hand, whatever its error. Aⱼᵢ - Aⱼ'βᵢ would need no columns to be kept, but
// is unstable as classical Gram-Schmidt is: it leaves no digit of a Schur complement of 1e-9 Aᵢᵢ.
void SweptQuadratic::Add(int j) {
  if (given_.empty()) given_.assign(linear_.data(), linear_.data() + slot_of_.size());
  const size_t slot = active_.size();
  scratch_.resize(std::max(scratch_.size(), slot));
  double pull = given_[j];
  double scale = columns_[slot][j];  // Of the terms that cancel in the Schur complement.
  for (size_t other = 0; other < slot; ++other) {
    const double beta = scratch_[other] = rows_[other][j];
    pull -= beta * given_[active_[other]];
    scale += beta * beta * columns_[other][active_[other]];
  }
  PaddedVector& own = rows_[slot];
  HWY_DYNAMIC_DISPATCH(ResidualLoop)
  (std::span(columns_).first(slot + 1), scratch_.data(), own.data());
  for (size_t other = 0; other < slot; ++other) own[active_[other]] = scratch_[other];
  drift_ = std::abs(own[j] - diagonal_[j]) / (std::numeric_limits<double>::epsilon() * scale);
  if (own[j] > diagonal_[j] / 2) diagonal_[j] = own[j];
  linear_[j] = pull;
  active_.push_back(j);
  slot_of_[j] = static_cast<int>(slot);
  Pivot(j);
}

void SweptQuadratic::Drop(int j) {
  Pivot(j);
  const int slot = slot_of_[j];
  std::swap(rows_[slot], rows_[active_.size() - 1]);
  std::swap(columns_[slot], columns_[active_.size() - 1]);
  slot_of_[active_[slot] = active_.back()] = slot;
  active_.pop_back();
}

double SweptQuadratic::LogDeterminant() const {
  return std::log(determinant_) + doublings_ * std::numbers::ln2;
}

void SweptQuadratic::Pivot(int j) {
  determinant_ *= std::abs(diagonal_[j]);
  if (determinant_ < 1e-50 || determinant_ > 1e50) {
    int doublings = 0;
    determinant_ = std::frexp(determinant_, &doublings);
    doublings_ += doublings;
  }
  explained_ += linear_[j] * linear_[j] / diagonal_[j];
  HWY_DYNAMIC_DISPATCH(PivotLoop)
  (std::span(rows_).first(active_.size()), active_.data(), slot_of_[j], sign_[j], diagonal_.data(),
   linear_.data());
  sign_[j] = -sign_[j];
}

// The swept rows hold minus the covariance, whose Cholesky factor is built a row at a time.
std::span<const double> SweptQuadratic::DrawDeviations(Random& random) {
  constexpr size_t kShort = 16;
  const size_t count = active_.size();
  scratch_.resize(std::max(scratch_.size(), count * (count + 7) / 2));
  double* const deviations = scratch_.data();
  double* const noise = deviations + count;
  double* const inverses = noise + count;  // Of the factor's diagonal.
  const auto factor = [&](size_t a) { return inverses + count + a * (a + 1) / 2; };
  const auto dot = [](const double* x, const double* y, size_t size) {
    if (size > kShort) return Dot({x, size}, {y, size});
    double sum = 0;
    for (size_t k = 0; k < size; ++k) sum += x[k] * y[k];
    return sum;
  };
  for (size_t a = 0; a < count; ++a) {
    double* const own = factor(a);
    for (size_t b = 0; b < a; ++b)
      own[b] = (-rows_[a][active_[b]] - dot(own, factor(b), b)) * inverses[b];
    own[a] = std::sqrt(std::max(-diagonal_[active_[a]] - dot(own, own, a), 0.0));
    inverses[a] = own[a] > 0 ? 1 / own[a] : 0;
    noise[a] = random.Normal();
    deviations[a] = dot(own, noise, a + 1);
  }
  return {deviations, count};
}

}  // namespace sticky
#endif
