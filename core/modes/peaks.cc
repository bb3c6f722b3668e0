#include "core/modes/peaks.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/checks.h"
#include "core/modes/search.h"
#include "core/numerics/minimise.h"
#include "core/numerics/range.h"
#include "core/numerics/simd.h"
#include "core/potentials/written/propriety.h"

namespace sticky {
namespace {

constexpr int kMostEvaluations = 512;  // In one stage of a climb.
constexpr double kWidest = 1e30;

// A mode of it has every coordinate as a member.
class WrittenTerrain : public Terrain {
 public:
  WrittenTerrain(const WrittenFunction& function, Allowance& allowance)
      : function_(function),
        dimension_(function.dimension()),
        allowance_(allowance),
        widths_(dimension_, 1) {}

  // The heaviest point on the way down. That need not be the last: Ψ may fall without end into the
  // neck of a funnel.
  std::vector<Mode> Climb(std::vector<int> members, const State& near) override {
    const auto objective = [this](std::span<const double> x, std::span<double> gradient) {
      allowance_.Spend(function_.GradientCost());
      function_.Gradient(x, gradient);
      return function_.Value(x);
    };
    Peak peak{near.position, widths_};
    if (!Measure(peak)) return {};
    std::vector<double> best = peak.position;
    double heaviest = peak.log_mass;
    for (int evaluations = 4; evaluations <= kMostEvaluations && !allowance_.IsUsedUp();
         evaluations *= 2) {
      const double before = peak.value;
      Minimise(objective, peak.width, evaluations, peak.position);
      if (!Measure(peak)) break;
      // Widths are rough, so the mass must clearly fall to outweigh a lower Ψ.
      if (peak.log_mass > heaviest - std::sqrt(dimension_)) {
        heaviest = std::max(heaviest, peak.log_mass);
        best = peak.position;
      }
      if (before - peak.value < 1e-4 && evaluations >= 32) break;
    }
    return {Mode{std::move(members), std::move(best), {}, {}, {}, {}, heaviest, heaviest}};
  }
  double LogPosterior(const State& state, std::span<const int> /*members*/) override {
    return -Value(state.position);
  }
  std::optional<State> Approach(const Mode& heavier, const Mode& /*lighter*/) override {
    return heavier.Peak(dimension_);
  }

  // Later climbs take its widths as their first guess.
  Peak Describe(const Mode& mode) {
    Peak peak{mode.values, widths_};
    Measure(peak);
    widths_ = peak.width;
    return peak;
  }

  absl::StatusOr<Peak> FiniteStart(std::span<const std::optional<double>> starts, Random& random) {
    Peak peak{std::vector<double>(dimension_), std::vector<double>(dimension_, 1)};
    std::vector<double> first;
    for (int attempt = 0; attempt < 400 && (attempt == 0 || !allowance_.IsUsedUp()); ++attempt) {
      const double scale = attempt == 0 ? 0.5 : std::pow(10, 6 * random.Uniform() - 3);
      for (int i = 0; i < dimension_; ++i) {
        const double sign = attempt % 2 == 0 ? 1 : random.Sign();
        peak.position[i] = starts[i].value_or(sign * scale * (0.5 + random.Uniform()));
      }
      if (attempt == 0) first = peak.position;
      if (Measure(peak)) return peak;
    }
    return NowhereFinite(first);
  }

 private:
  double Value(std::span<const double> x) {
    allowance_.Spend(function_.GradientCost() / 3);
    return function_.Value(x);
  }
  double PartialAt(int i, double change, std::vector<double>& x) {
    allowance_.Spend(function_.PartialCost(i));
    const double kept = std::exchange(x[i], x[i] + change);
    const double partial = function_.Partial(i, x);
    x[i] = kept;
    return partial;
  }

  // The length d over which the partial derivative changes by 1/d, to one side or the other. Unlike
  // the curvature, that makes sense at a saddle, and for x⁴.
  double Width(int i, double width, std::vector<double>& x) {
    const double here = PartialAt(i, 0, x);
    const auto bends = [&](double length) {
      return !(length * std::abs(PartialAt(i, length, x) - here) < 1 &&
               length * std::abs(PartialAt(i, -length, x) - here) < 1);
    };
    double factor = 1.4;
    bool bent = bends(width);
    for (; width < kWidest && width > 1 / kWidest; factor = std::min(factor * factor, 1e3)) {
      width = bent ? width / factor : width * factor;
      if (bends(width) != bent) break;
    }
    bent = !bent;
    while (factor > 1.5 && width < kWidest) {
      factor = std::sqrt(factor);
      width = bent ? width / factor : width * factor;
      bent = bends(width);
    }
    return width;
  }

  // Fills in all but the position. False if Ψ or its gradient is not finite there.
  bool Measure(Peak& peak) {
    std::vector<double> gradient(dimension_);
    function_.Gradient(peak.position, gradient);
    peak.value = Value(peak.position);
    if (!std::isfinite(peak.value + Dot(gradient, gradient))) return false;
    peak.log_mass = -peak.value;
    for (int i = 0; i < dimension_; ++i) {
      peak.width[i] = Width(i, std::clamp(peak.width[i], 1e-29, 1e29), peak.position);
      peak.log_mass += std::log(peak.width[i]);
    }
    return true;
  }

  absl::Status NowhereFinite(const std::vector<double>& x) const {
    int blamed = 0;
    while (blamed + 1 < dimension_ && std::isfinite(function_.Partial(blamed, x))) ++blamed;
    std::string point;
    const bool found = !std::isfinite(function_.Partial(blamed, x));
    for (int i = found ? blamed : 0, shown = 0; i < dimension_ && shown < 4; ++i, ++shown)
      absl::StrAppendFormat(&point, "%s%s = %.3g", shown > 0 ? ", " : "", Quoted(function_.name(i)),
                            x[i]);
    const int64_t row = function_.FaultyRow(x);
    return Invalid(row < 0 ? "the density or its derivative"
                           : absl::StrCat("`row_term`, in row ", row + 1, ","),
                   " is not finite at ", point,
                   ", and no point was found where all is; look for a logarithm, a root or a "
                   "division outside its domain, or give the parameters a `start`");
  }

  const WrittenFunction& function_;
  const int dimension_;
  Allowance& allowance_;
  std::vector<double> widths_;
};

// Mirror images of a peak come first, since many models have them, and then points scattered about.
void Scatter(const Peak& centre, Search& search) {
  const std::vector<int> all = search.best().members;
  Random& random = search.random();
  for (int k = 1; k < search.tuning().random_starts; ++k) {
    State start{centre.position, {}};
    const double spread = std::pow(10, 2 * random.Uniform() - 1);
    for (const int i : all) {
      double& x = start.position[i];
      if (k == 1 || (k % 2 == 0 && random.Sign() < 0)) x = -x;
      if (k > 1 && k % 4 != 0)
        x += spread * std::max({std::abs(x), centre.width[i], 1.0}) * random.Normal();
    }
    search.TryAfresh(all, start);
  }
}

}  // namespace

absl::StatusOr<FoundPeaks> FindPeaks(const WrittenFunction& function, const Spikes& spikes,
                                     std::span<const std::optional<double>> starts, Random& random,
                                     Allowance allowance, SearchTuning tuning) {
  // Every pass over the terms is interpreted, and darts can use every peak.
  tuning.start_work /= 4;
  tuning.most_modes = tuning.most_with_novel = tuning.random_starts;
  const Allowance for_checks = allowance;
  WrittenTerrain terrain(function, allowance);
  STICKY_ASSIGN_OR_RETURN(first, terrain.FiniteStart(starts, random));
  STICKY_RETURN_IF_ERROR(CheckTails(function, first, for_checks));
  const std::array<Search::Starts, 2> generators = {
      [&](Search& search) { search.Try(Range(0, function.dimension()), {first.position, {}}); },
      [&](Search& search) { Scatter(terrain.Describe(search.best()), search); }};
  const std::vector<Search::Basin> basins =
      Search(terrain, function.dimension(), random, allowance, tuning).Run(generators);
  if (basins.empty()) return absl::CancelledError("the search for peaks was stopped");

  FoundPeaks found;
  int lone = 0;
  for (const auto& [mode, arrivals] : basins) {
    found.peaks.push_back(terrain.Describe(mode));
    lone += arrivals == 1 && mode.log_mass > basins[0].mode.log_mass - tuning.deepest_pass ? 1 : 0;
  }
  // The share of climbs that were alone in reaching their peak estimates the chance that another
  // would find a new one (Good, 1953).
  found.likely_more = 16 * lone > tuning.random_starts;
  STICKY_RETURN_IF_ERROR(CheckProper(function, spikes, found.peaks[0], for_checks));
  return found;
}

}  // namespace sticky
