#include "core/potentials/active_span.h"

#include <algorithm>
#include <cmath>

#include "core/numerics/simd.h"

namespace sticky {

ActiveSpan::ActiveSpan(const Zellner& prior, const Spikes& spikes, std::span<const double> position)
    : prior_(&prior) {
  for (int i = 0; i < std::ssize(position); ++i) {
    if (position[i] != 0 || !spikes.Sticks(i)) Add(i);
  }
}

std::vector<double> ActiveSpan::NextRow(int i) const {
  std::vector<double> row(members_.size() + 1);
  prior_->gram.Gather(i, members_, row.data());
  double rest = prior_->gram.Diagonal(i);
  for (size_t k = 0; k < members_.size(); ++k) {
    row[k] = (row[k] - Dot(std::span(row).first(k), rows_[k])) / rows_[k][k];
    rest -= row[k] * row[k];
  }
  row.back() = rest;
  return row;
}

double ActiveSpan::Share(int i) const {
  if (std::ssize(members_) >= prior_->most_active) return 0;
  const double share = NextRow(i).back() / prior_->gram.Diagonal(i);
  return share > Zellner::kLeastShare ? share : 0;
}

void ActiveSpan::Add(int i) {
  std::vector<double>& row = rows_.emplace_back(NextRow(i));
  row.back() = std::sqrt(std::max(row.back(), 1e-15 * prior_->gram.Diagonal(i)));
  members_.push_back(i);
}

// Without its row, each later one has an entry above the diagonal, which a rotation clears.
void ActiveSpan::Remove(int i) {
  const auto slot = std::ranges::find(members_, i) - members_.begin();
  members_.erase(members_.begin() + slot);
  rows_.erase(rows_.begin() + slot);
  for (auto k = static_cast<size_t>(slot); k < rows_.size(); ++k) {
    const double length = std::sqrt(rows_[k][k] * rows_[k][k] + rows_[k][k + 1] * rows_[k][k + 1]);
    const double cosine = rows_[k][k] / length;
    const double sine = rows_[k][k + 1] / length;
    for (size_t below = k; below < rows_.size(); ++below) {
      std::vector<double>& row = rows_[below];
      const double first = row[k];
      row[k] = cosine * first + sine * row[k + 1];
      row[k + 1] = cosine * row[k + 1] - sine * first;
    }
    rows_[k].pop_back();
  }
}

}  // namespace sticky
