#include "core/models/finemapping/evidence.h"

#include <algorithm>
#include <utility>

#include "core/models/finemapping/covariance.h"
#include "core/numerics/linear_algebra.h"
#include "core/numerics/simd.h"

namespace sticky {
namespace {

// Twins that agree would vouch for each other, though they may share a fault. So only the first of
// them is a member, and its verdict holds for them all.
struct Window {
  Window(const Locus& locus, const Leads& leads, std::span<const int> run, double noise)
      : variants(leads.Before(run)) {
    constexpr double kLeastTwin = 0.98;
    constexpr double kMostGap = 3;  // In sds.
    const Matrix all = locus.ld.Part(variants);
    std::vector<int> kept;
    for (int b = 0; b < all.rows; ++b) {
      const auto agrees = [&](int a) {
        const double r = all(a, b);
        return std::abs(r) > kLeastTwin &&
               std::abs(locus.z[variants[b]] - r * locus.z[variants[a]]) <
                   kMostGap * std::sqrt(std::max(1 - r * r, 0.0) + 2 * noise);
      };
      const auto twin =
          b < std::ssize(leads.members()) ? kept.end() : std::ranges::find_if(kept, agrees);
      places.push_back(static_cast<int>(twin - kept.begin()));
      if (twin == kept.end()) kept.push_back(b);
    }
    ld = Matrix(static_cast<int>(kept.size()), static_cast<int>(kept.size()));
    for (int b = 0; b < ld.rows; ++b) {
      members.push_back(variants[kept[b]]);
      for (int a = 0; a < ld.rows; ++a) ld(a, b) = all(kept[a], kept[b]);
    }
  }

  std::vector<int> variants;  // The leads, and then the others.
  std::vector<int> places;    // Of the member that stands for each.
  std::vector<int> members;
  Matrix ld;
};

void Weigh(const Scores& scores, const Matrix& part, Balance& balance) {
  for (int b = 0; b < part.rows; ++b)
    balance.found += scores.pulls[b] * Dot(part.column(b), scores.pulls);
  balance.expected += Dot(part.values, scores.precision.values);
}

void Weigh(const Scores& scores, NoiseBalance& balance) {
  balance.found += Dot(scores.pulls, scores.pulls);
  for (int b = 0; b < scores.precision.rows; ++b) balance.expected += scores.precision(b, b);
  balance.spread += Dot(scores.precision.values, scores.precision.values);
}

}  // namespace

std::optional<Evidence> Examine(const Locus& locus, const LocusError& error, const Leads& leads,
                                const SignalPrior& prior, double share) {
  const auto count = static_cast<int>(leads.members().size());
  Evidence evidence{.strays = {error.stray, error.excess}};
  for (const std::vector<int>& run : locus.Runs(kLocusWindow)) {
    const auto [variants, places, members, ld] =
        Window(locus, leads, run, error.noise + error.ridge);
    const Matrix polygenic = PolygenicCovariance(leads, ld);
    Matrix panel = PanelCovariance(leads, members, ld);
    AddCloseError(leads, error.ld, members, ld, panel);
    Matrix covariance = PlainCovariance(locus, error, members, ld);
    AddScaled(error.ld, panel.values, covariance.values);
    AddScaled(error.polygenic, polygenic.values, covariance.values);
    Scores scores;
    for (int b = 0; b < ld.rows; ++b) {
      for (int k = 0; k < count; ++k)
        AddScaled(prior.slab_sd * prior.slab_sd * ld(b, k), ld.column(k), covariance.column(b));
      scores.z.push_back(locus.z[members[b]]);
      scores.noise.push_back(locus.Noise(members[b]));
    }
    const std::optional<Cholesky> factor = Cholesky::Of(std::move(covariance));
    if (!factor) return std::nullopt;
    scores.precision = factor->Inverse();
    scores.pulls = scores.z;
    factor->Solve(scores.pulls);
    Weigh(scores, evidence.all_noise);
    const Strays strays = FindStrays(scores, prior, share);
    evidence.noise.found += strays.sound_squares;
    evidence.noise.expected += strays.sound_precision;
    evidence.noise.spread += Dot(scores.precision.values, scores.precision.values);
    Weigh(scores, panel, evidence.ld);
    Weigh(scores, polygenic, evidence.polygenic);
    for (int b = 0; b < std::ssize(variants); ++b) {
      // A lead is judged in its own window.
      if (b < count && std::ranges::count(run, variants[b]) == 0) continue;
      evidence.strays.chances[variants[b]] = strays.chances[places[b]];
      // Their mean then has the variance of one.
      const auto twins = static_cast<double>(std::ranges::count(places, places[b]));
      evidence.strays.excess[variants[b]] = twins * strays.excess[places[b]];
      evidence.distinct_strays += strays.chances[places[b]] / twins;
    }
  }
  return evidence;
}

}  // namespace sticky
