#include "core/models/finemapping/mismatch.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/models/finemapping/ld_error.h"
#include "core/numerics/linear_algebra.h"
#include "core/numerics/range.h"
#include "core/numerics/simd.h"

namespace sticky {
namespace {

// A flip shows only among the strongest variants, and between close partners.
constexpr size_t kMostStrong = 1000;
constexpr double kLeastStrong = 3;
constexpr double kLeastPartnership = 0.6;
// A squared difference, in its variances, that rules a sign out; and one that fits.
constexpr double kDisagreement = 40;
constexpr double kAgreement = 9;
constexpr double kLeastVariance = 0.05;

constexpr int kWindow = 400;
constexpr int kOverlap = 100;
constexpr double kRidge = 1e-3;
// Signals that are too weak to be leads may add this much to a window's chi-square.
constexpr double kWeakSignals = 60;
constexpr double kLeadCost = 20;

// 1 if the two agree as they are, -1 if they do only with a flip, and 0 if it cannot be told.
int Vote(double a, double b, double r, double noise) {
  if (std::abs(r) < kLeastPartnership) return 0;
  if (std::abs(a) > std::abs(b)) std::swap(a, b);
  const double variance = 1 - r * r + kLeastVariance + noise;
  if (a * b * r > 0) return 1;
  return std::pow(a - r * b, 2) > kDisagreement * variance &&
                 std::pow(a + r * b, 2) < kAgreement * (variance + 0.005 * b * b)
             ? -1
             : 0;
}

std::optional<Cholesky> Factorise(const Locus& locus, std::span<const int> window, double ridge) {
  Matrix ld = locus.ld.Part(window);
  for (int k = 0; k < ld.rows; ++k) ld(k, k) += ridge;
  locus.AddNoise(window, ld);
  return Cholesky::Of(std::move(ld));
}

}  // namespace

bool IsDefinite(const Locus& locus, double ridge) {
  return std::ranges::all_of(locus.Runs(kWindow, kOverlap), [&](const std::vector<int>& window) {
    return Factorise(locus, window, ridge).has_value();
  });
}

std::vector<int> FindFlipped(const Locus& locus) {
  std::vector<int> strong = Range(0, locus.size());
  std::erase_if(strong, [&](int j) { return std::abs(locus.z[j]) < kLeastStrong; });
  std::ranges::stable_sort(strong, std::greater(), [&](int j) { return std::abs(locus.z[j]); });
  strong.resize(std::min(strong.size(), kMostStrong));
  const auto count = static_cast<int>(strong.size());
  const Matrix ld = locus.ld.Part(strong);
  const auto vote = [&](int a, int b) {
    return a == b ? 0
                  : Vote(locus.z[strong[a]], locus.z[strong[b]], ld(a, b),
                         locus.Noise(strong[a]) + locus.Noise(strong[b]));
  };
  std::vector<int> support(count);
  for (int a = 0; a < count; ++a) {
    for (int b = 0; b < count; ++b) support[a] += vote(b, a);
  }
  // The least supported goes first, and then has no say. Of two alone, that is the weaker.
  std::vector<int> flipped;
  while (count > 0) {
    const auto worst =
        static_cast<int>(support.rend() - std::min_element(support.rbegin(), support.rend())) - 1;
    if (support[worst] >= 0) break;
    flipped.push_back(strong[worst]);
    for (int b = 0; b < count; ++b) support[b] -= vote(b, worst);
    support[worst] = 2 * count;
  }
  std::ranges::sort(flipped);
  return flipped;
}

std::optional<Misfit> MeasureMisfit(const Locus& locus) {
  // It is all but exact, and yet a signal that only noisy z-scores show gets a lead.
  const LdError none{.variance = locus.noise.empty() ? 0 : 1e-12};
  const Leads leads(locus, none);
  Misfit misfit{.score = kLeadCost * static_cast<double>(leads.factor().size())};
  for (const std::vector<int>& window : locus.Runs(kWindow, kOverlap)) {
    const std::optional<Cholesky> factor = Factorise(locus, window, kRidge);
    if (!factor) return std::nullopt;
    Matrix residual(static_cast<int>(window.size()), 1);
    for (int k = 0; k < residual.rows; ++k) residual(k, 0) = leads.residual()[window[k]];
    factor->Whiten(residual);
    const double degrees = residual.rows;
    const double squares = Dot(residual.values, residual.values);
    misfit.score += squares;
    misfit.contradicts =
        misfit.contradicts || squares > 1.2 * degrees + 5 * std::sqrt(2 * degrees) + kWeakSignals;
  }
  return misfit;
}

bool FitsBetterUnflipped(const Locus& locus, const Misfit& misfit, std::span<const int> flipped) {
  if (misfit.contradicts) return false;
  Locus turned = locus;
  for (const int j : flipped) turned.z[j] = -turned.z[j];
  const std::optional<Misfit> other = MeasureMisfit(turned);
  return other && misfit.score < other->score;
}

}  // namespace sticky
