#include "core/samplers/collapsed/controls.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "core/numerics/linear_algebra.h"
#include "core/numerics/range.h"

namespace sticky {
namespace {

// The controls are the changes of so many coordinates at most: the busiest of the epoch before.
constexpr size_t kMostControls = 48;
// An epoch without members only has to choose some.
constexpr double kBatchesToChoose = 32;
constexpr double kBatchesToFit = 512;
constexpr double kFirstBatchSweeps = 8;
// A flip adds up to about 1 to the squares of its H, so this silences one that has seldom flipped.
constexpr double kRidge = 4;

}  // namespace

double Controls::Bytes(double size) {
  return size > kMostSize ? 0 : 8 * size * (5 + 4 * std::min<double>(size, kMostControls));
}

double Controls::AddStep(const Tally& tally, double sweeps, std::span<double> sums) {
  if (size_ > kMostSize) return 0;
  if (sums_.empty()) StartEpoch();
  for (int i = 0; i < size_; ++i) {
    changes_[i] += tally.Change(i);
    sums_[i] += sums[i];
  }
  for (int k = 0; k < theta_.columns; ++k)
    AddScaled(-tally.Change(controls_[k]), theta_.column(k), sums);
  sweeps_ += sweeps;
  if (sweeps_ >= batch_sweeps_) CloseBatch();
  return theta_.columns * (4 + 0.1 * size_);
}

void Controls::CloseBatch() {
  const auto count = static_cast<int>(epoch_.members.size());
  std::vector<double> h(count);
  for (int k = 0; k < count; ++k) h[k] = changes_[epoch_.members[k]];
  for (int k = 0; k < count; ++k) {
    epoch_.h[k] += h[k];
    AddScaled(h[k], h, epoch_.hh.column(k));
    AddScaled(h[k], sums_, epoch_.th.column(k));
  }
  for (int i = 0; i < size_; ++i) {
    epoch_.t[i] += sums_[i];
    epoch_.tt[i] += sums_[i] * sums_[i];
    epoch_.activity[i] += changes_[i] * changes_[i];
    changes_[i] = sums_[i] = 0;
  }
  const double length = std::exchange(sweeps_, 0);
  if (++epoch_.batches < (count == 0 ? kBatchesToChoose : kBatchesToFit)) return;
  Fit();
  StartEpoch();
  if (count > 0) batch_sweeps_ = 2 * length;
}

void Controls::Fit() {
  const auto count = static_cast<int>(epoch_.members.size());
  for (int k = 0; k < count; ++k) {
    AddScaled(-epoch_.h[k] / epoch_.batches, epoch_.h, epoch_.hh.column(k));
    AddScaled(-epoch_.h[k] / epoch_.batches, epoch_.t, epoch_.th.column(k));
    epoch_.hh(k, k) += kRidge;
  }
  const std::optional<Cholesky> factor = Cholesky::Of(std::move(epoch_.hh));
  if (!factor) return;
  controls_ = epoch_.members;
  theta_ = Matrix(size_, count);
  std::vector<double> products(count);
  for (int i = 0; i < size_; ++i) {
    for (int k = 0; k < count; ++k) products[k] = epoch_.th(i, k);
    std::vector<double> slopes = products;
    factor->Solve(slopes);
    // Chance alone explains a share of count/batches, so the fit is shrunk as by James and Stein.
    const double explained = Dot(slopes, products);
    const double squares = epoch_.tt[i] - epoch_.t[i] * epoch_.t[i] / epoch_.batches;
    const double chance = std::max(squares - explained, 0.0) * count / (epoch_.batches - count);
    if (!(explained > chance)) continue;
    for (int k = 0; k < count; ++k) theta_(i, k) = (1 - chance / explained) * slopes[k];
  }
}

void Controls::StartEpoch() {
  const std::vector<double>& activity = epoch_.activity;
  std::vector<int> members = Range(0, static_cast<int>(activity.size()));
  std::erase_if(members, [&](int i) { return !(activity[i] > 0); });
  std::ranges::stable_sort(members, std::greater(), [&](int i) { return activity[i]; });
  members.resize(std::min(members.size(), kMostControls));
  const auto count = static_cast<int>(members.size());
  changes_ = sums_ = std::vector<double>(size_);
  batch_sweeps_ = std::max(batch_sweeps_, kFirstBatchSweeps);
  epoch_ = {.members = std::move(members),
            .h = std::vector<double>(count),
            .t = sums_,
            .tt = sums_,
            .hh = Matrix(count, count),
            .th = Matrix(size_, count),
            .activity = sums_};
}

void Controls::Transfer(Archive& archive) {
  archive(batch_sweeps_, sweeps_, changes_, sums_, controls_, epoch_.members, epoch_.batches,
          epoch_.h, epoch_.t, epoch_.tt, epoch_.activity);
  for (Matrix* matrix : {&epoch_.hh, &epoch_.th, &theta_})
    archive(matrix->rows, matrix->columns, matrix->values);
}

}  // namespace sticky
