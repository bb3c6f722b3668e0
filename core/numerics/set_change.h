#pragma once

#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/numerics/swept_quadratic.h"

namespace sticky {

// What a SweptQuadratic would become if several coordinates left and several joined, found without
// changing it. The swept matrix S on those coordinates, the leaving ones first, is factorised as
// UDU'. The pivots D are then those that the sweeps would meet.
class SetChange {
 public:
  // `entry` gives one of A. False if a pivot has the wrong sign, or if that of a joining coordinate
  // i is no more than least[i].
  bool Weigh(const SweptQuadratic& swept, std::span<const int> leaving,
             std::span<const int> joining, absl::FunctionRef<double(int, int)> entry,
             const double* least);

  // The rest need a Weigh that succeeded, and the same state.
  std::span<const int> members() const { return members_; }
  std::span<const int> leaving() const { return members().first(leaving_); }
  std::span<const int> joining() const { return members().subspan(leaving_); }
  // The rises in b'A⁻¹b and in log det A.
  double explained() const { return explained_; }
  double log_determinant() const { return log_determinant_; }
  // Afterwards, of a coordinate that stays in or joins.
  double Variance(const SweptQuadratic& swept, int i);
  // Draws the joining coefficients from their law afterwards, given the present ones `x`. Returns
  // a y over the members, whose last entries are those draws. Each coefficient i that stays keeps
  // its distance from its conditional mean if it falls by Σ Sᵢₖ yₖ. If one leaves and one
  // joins, and the two are correlated, the second takes over the first's standard score.
  std::span<const double> Draw(std::span<const double> x, Random& random);

 private:
  double* Row(size_t k) { return &factor_[k * (k + 1) / 2]; }  // Of U, with D on its diagonal.
  // Applies U⁻¹ to the first `count` entries of the scratch.
  void Eliminate(size_t count);
  std::optional<double> CarriedScore(std::span<const double> x);

  std::vector<int> members_;
  size_t leaving_ = 0;
  std::vector<double> factor_;
  std::vector<double> pulls_;
  std::vector<double> scratch_;
  double explained_ = 0;
  double log_determinant_ = 0;
};

}  // namespace sticky
