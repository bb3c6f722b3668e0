#include "client/loci/sample_sizes.h"

#include <algorithm>
#include <cmath>

namespace sticky::loci {
namespace {

// Samples within this ratio of each other pass for equal.
constexpr double kAlike = 0.75;
// One is short if it is below this share of the full sample.
constexpr double kShort = 0.6;
// The full sample is the largest that this share of the variants have, and at least a few do.
constexpr double kLeastShare = 0.25;
constexpr size_t kFewestRows = 5;
// Rarer alleles have frequencies of few digits, and standard errors that are further off.
constexpr double kLeastFrequency = 0.005;

// The most of the sorted values that are alike.
size_t MostAlike(std::span<const double> sorted) {
  size_t most = 0;
  for (auto top = sorted.begin(); top != sorted.end(); ++top)
    most = std::max<size_t>(most, top + 1 - std::ranges::lower_bound(sorted, kAlike * *top));
  return most;
}

}  // namespace

std::vector<double> InferShares(std::span<const Association> rows) {
  std::vector<double> sizes;
  std::vector<double> known;
  std::vector<double> precisions;
  for (const Association& row : rows) {
    const double minor = std::min(row.frequency, 1 - row.frequency);
    const double precision = 1 / (row.error * row.error);
    const bool usable =
        minor >= kLeastFrequency && std::isfinite(precision) && precision > 0 && !std::isnan(row.z);
    sizes.push_back(usable ? precision / (minor * (1 - minor)) : std::nan(""));
    if (!usable) continue;
    known.push_back(sizes.back());
    precisions.push_back(precision);
  }
  std::ranges::sort(known);
  std::ranges::sort(precisions);
  const auto count = std::max(kFewestRows, static_cast<size_t>(kLeastShare * known.size()));
  // Made-up frequencies are all equal, and so are the standard errors of standardised genotypes.
  const auto differs = [&](const Association& row) {
    return std::abs(row.frequency - rows[0].frequency) > 0;
  };
  if (std::ranges::none_of(rows, differs) || MostAlike(known) < MostAlike(precisions)) return {};
  size_t end = known.size();
  while (end >= count && known[end - count] < kAlike * known[end - 1]) --end;
  if (end < count) return {};
  // The median of those that are not short beside these.
  const auto first = std::ranges::lower_bound(known, kShort * known[end - count]);
  const double full = first[(known.end() - first) / 2];
  for (double& size : sizes) size = size < kShort * full ? size / full : 1;
  return std::ranges::min(sizes) < 1 ? sizes : std::vector<double>();
}

}  // namespace sticky::loci
