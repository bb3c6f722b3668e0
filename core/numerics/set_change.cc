#include "core/numerics/set_change.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace sticky {

void SetChange::Eliminate(size_t count) {
  for (size_t a = 1; a < count; ++a) {
    const double* const row = Row(a);
    double value = scratch_[a];
    for (size_t b = 0; b < a; ++b) value -= row[b] * scratch_[b];
    scratch_[a] = value;
  }
}

bool SetChange::Weigh(const SweptQuadratic& swept, std::span<const int> leaving,
                      std::span<const int> joining, absl::FunctionRef<double(int, int)> entry,
                      const double* least) {
  members_.assign(leaving.begin(), leaving.end());
  members_.insert(members_.end(), joining.begin(), joining.end());
  leaving_ = leaving.size();
  const size_t count = members_.size();
  factor_.resize(count * (count + 1) / 2);
  pulls_.resize(count);
  scratch_.resize(count);
  explained_ = log_determinant_ = 0;
  double product = 1;  // Of the pivots that are not yet in the logarithm.
  for (size_t a = 0; a < count; ++a) {
    const int i = members_[a];
    for (size_t b = 0; b < a; ++b) {
      const int j = members_[b];
      scratch_[b] = b < leaving_ ? swept.row(j)[i] : swept.Schur(i, j, entry(i, j));
    }
    Eliminate(a);
    double* const row = Row(a);
    double pivot = swept.diagonal()[i];
    double pull = swept.linear()[i];
    for (size_t b = 0; b < a; ++b) {
      row[b] = scratch_[b] / Row(b)[b];
      pivot -= row[b] * scratch_[b];
      pull -= row[b] * pulls_[b];
    }
    if (!(a < leaving_ ? pivot < 0 : pivot > least[i])) return false;
    row[a] = pivot;
    pulls_[a] = pull;
    explained_ += pull * pull / pivot;
    product *= std::abs(pivot);
    if (product < 1e-50 || product > 1e50) log_determinant_ += std::log(std::exchange(product, 1));
  }
  log_determinant_ += std::log(product);
  return true;
}

double SetChange::Variance(const SweptQuadratic& swept, int i) {
  const bool stays = swept.IsActive(i);
  for (size_t a = 0; a < members_.size(); ++a)
    scratch_[a] = stays ? swept.row(i)[members_[a]] : static_cast<double>(members_[a] == i);
  Eliminate(members_.size());
  double variance = stays ? -swept.diagonal()[i] : 0;
  for (size_t a = 0; a < members_.size(); ++a) variance += scratch_[a] * scratch_[a] / Row(a)[a];
  return variance;
}

// The sign is that of the pair's correlation given the rest, which is the same for the swap back.
std::optional<double> SetChange::CarriedScore(std::span<const double> x) {
  constexpr double kLeastCorrelation = 1e-3;  // Below this, rounding could decide the sign.
  if (leaving_ != 1 || members_.size() != 2) return std::nullopt;
  const double sd = std::sqrt(-Row(0)[0]);
  const double correlation = -Row(1)[0] * sd / std::sqrt(Row(1)[1]);
  if (std::abs(correlation) < kLeastCorrelation) return std::nullopt;
  return (x[members_[0]] - pulls_[0]) / std::copysign(sd, correlation);
}

std::span<const double> SetChange::Draw(std::span<const double> x, Random& random) {
  const std::optional<double> carried = CarriedScore(x);
  const auto score = [&] { return carried ? *carried : random.Normal(); };
  for (size_t a = 0; a < leaving_; ++a) scratch_[a] = x[members_[a]];
  Eliminate(leaving_);
  for (size_t a = 0; a < members_.size(); ++a) {
    const double pivot = Row(a)[a];
    scratch_[a] =
        a < leaving_ ? scratch_[a] / pivot : pulls_[a] / pivot + score() / std::sqrt(pivot);
  }
  for (size_t a = members_.size(); a-- > 1;) {
    for (size_t b = 0; b < a; ++b) scratch_[b] -= Row(a)[b] * scratch_[a];
  }
  return scratch_;
}

}  // namespace sticky
