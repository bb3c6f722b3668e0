#include "core/potentials/written/peaks.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/checks.h"
#include "core/numerics/minimise.h"
#include "core/numerics/random.h"
#include "core/numerics/simd.h"

namespace sticky {
namespace {

// In rough nanoseconds. The first descent may take half of it.
constexpr double kMostWork = 3e9;
constexpr int kMostStarts = 64;
constexpr int kMostEvaluations = 512;
// In log-mass below the heaviest.
constexpr double kLightest = 12;
constexpr double kHeavy = 4;
// The share of descents that were alone in reaching their peak estimates the chance that another
// would find a new one (Good, 1953).
constexpr int kMostLonePeaks = 4;
constexpr double kWidthsApart = 2;
constexpr double kWidest = 1e30;
constexpr double kNarrowest = 1e-30;
// Tails are looked at between these distances, in widths.
constexpr double kFar = 1e9;
constexpr double kFurther = 1e12;
constexpr double kLongestRidge = 1e6;

class Search {
 public:
  explicit Search(const WrittenFunction& function)
      : function_(function), dimension_(function.dimension()) {}

  absl::StatusOr<FoundPeaks> Run(const Spikes& spikes,
                                 std::span<const std::optional<double>> starts) {
    STICKY_ASSIGN_OR_RETURN(first, FiniteStart(starts));
    STICKY_RETURN_IF_ERROR(CheckTails(first));
    std::vector<Peak> found = {Descend(first, kMostWork / 2)};
    for (int k = 1; k < kMostStarts && work_ < kMostWork; ++k) {
      Peak start = found[0];
      // Mirror images first, since many models have them.
      const double spread = std::pow(10, 2 * random_.Uniform() - 1);
      for (int i = 0; i < dimension_; ++i) {
        double& x = start.position[i];
        if (k == 1 || (k % 2 == 0 && random_.Sign() < 0)) x = -x;
        if (k > 1 && k % 4 != 0)
          x += spread * std::max({std::abs(x), start.width[i], 1.0}) * random_.Normal();
      }
      if (Measure(start)) found.push_back(Descend(start, kMostWork));
    }
    FoundPeaks kept = Heaviest(std::move(found));
    STICKY_RETURN_IF_ERROR(CheckTails(kept.peaks[0]));
    STICKY_RETURN_IF_ERROR(CheckRidge(kept.peaks[0]));
    STICKY_RETURN_IF_ERROR(CheckTailsOfAtoms(kept.peaks[0], spikes));
    return kept;
  }

 private:
  double Value(std::span<const double> x) {
    work_ += function_.GradientCost() / 3;
    return function_.Value(x);
  }
  double PartialAt(int i, double change, std::vector<double>& x) {
    work_ += function_.PartialCost(i);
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
    for (; width < kWidest && width > kNarrowest; factor = std::min(factor * factor, 1e3)) {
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

  absl::StatusOr<Peak> FiniteStart(std::span<const std::optional<double>> starts) {
    Peak peak{std::vector<double>(dimension_), std::vector<double>(dimension_, 1)};
    std::vector<double> first;
    for (int attempt = 0; attempt < 400 && work_ < kMostWork / 4; ++attempt) {
      const double scale = attempt == 0 ? 0.5 : std::pow(10, 6 * random_.Uniform() - 3);
      for (int i = 0; i < dimension_; ++i) {
        const double sign = attempt % 2 == 0 ? 1 : random_.Sign();
        peak.position[i] = starts[i].value_or(sign * scale * (0.5 + random_.Uniform()));
      }
      if (attempt == 0) first = peak.position;
      if (Measure(peak)) return peak;
    }
    return NowhereFinite(first);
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

  // The heaviest point on the way down. That need not be the last: Ψ may fall without end into the
  // neck of a funnel.
  Peak Descend(Peak peak, double most_work) {
    const auto objective = [this](std::span<const double> x, std::span<double> gradient) {
      work_ += function_.GradientCost();
      function_.Gradient(x, gradient);
      return function_.Value(x);
    };
    Peak best = peak;
    for (int evaluations = 4; evaluations <= kMostEvaluations && work_ < most_work;
         evaluations *= 2) {
      const double before = peak.value;
      Minimise(objective, peak.width, evaluations, peak.position);
      if (!Measure(peak)) break;
      // Widths are rough, so the mass must clearly fall to outweigh a lower Ψ.
      if (peak.log_mass > best.log_mass - std::sqrt(dimension_)) {
        const double heaviest = std::max(best.log_mass, peak.log_mass);
        best = peak;
        best.log_mass = heaviest;
      }
      if (before - peak.value < 1e-4 && evaluations >= 32) break;
    }
    return best;
  }

  // Whether they are close, or no ridge lies between them.
  bool AreOne(const Peak& a, const Peak& b) {
    bool close = true;
    for (int i = 0; i < dimension_; ++i)
      close = close && std::abs(a.position[i] - b.position[i]) <= kWidthsApart * b.width[i];
    if (close) return true;
    std::vector<double> x(dimension_);
    return std::ranges::all_of(std::array{0.47, 0.21, 0.83}, [&](double share) {
      for (int i = 0; i < dimension_; ++i) x[i] = std::lerp(a.position[i], b.position[i], share);
      return Value(x) < std::max(a.value, b.value) + 0.1;
    });
  }

  FoundPeaks Heaviest(std::vector<Peak> found) {
    std::ranges::stable_sort(found, std::greater(), &Peak::log_mass);
    const double heaviest = found[0].log_mass;
    std::vector<Peak> kept;
    std::vector<bool> lone;
    for (Peak& peak : found) {
      if (peak.log_mass < heaviest - kLightest) break;
      const auto same =
          std::ranges::find_if(kept, [&](const Peak& other) { return AreOne(peak, other); });
      if (same != kept.end()) {
        lone[same - kept.begin()] = false;
        continue;
      }
      lone.push_back(peak.log_mass > heaviest - kHeavy);
      kept.push_back(std::move(peak));
    }
    return {std::move(kept), std::ranges::count(lone, true) > kMostLonePeaks};
  }

  // A parameter may be held in only by a product with one that can stick.
  absl::Status CheckTailsOfAtoms(Peak peak, const Spikes& spikes) {
    std::vector<std::string> names;
    for (int i = 0; i < dimension_; ++i) {
      if (!spikes.Sticks(i)) continue;
      peak.position[i] = 0;
      names.push_back(function_.name(i));
    }
    if (names.empty() || !std::isfinite(Value(peak.position))) return absl::OkStatus();
    return CheckTails(std::move(peak),
                      absl::StrCat(" with ", QuotedList(names, names.size(), 5), " at zero,"));
  }

  // A proper density falls faster than 1/|x|. The partial derivative is the cheap test of that, and
  // Ψ itself the sure one.
  absl::Status CheckTails(Peak peak, const std::string& where = "") {
    std::vector<double>& x = peak.position;
    for (int i = 0; i < dimension_; ++i) {
      for (const double side : {1.0, -1.0}) {
        const double reach = side * std::max(std::abs(x[i]), peak.width[i]);
        const auto slack = [&](double far) {
          return far * reach * PartialAt(i, far * reach, x) <= 1;
        };
        if (std::ranges::none_of(std::array{1.0, 3.0, 7.0, 17.0, 41.0, 99.0},
                                 [&](double times) { return slack(times * kFar); }) ||
            work_ > 2 * kMostWork)
          continue;
        const double kept = x[i];
        x[i] = kept + kFar * reach;
        const double far = Value(x);
        x[i] = kept + kFurther * reach;
        const double further = Value(x);
        x[i] = kept;
        if (!(further - far <= std::log(kFurther / kFar) + 1e-3 || further < -1e300)) continue;
        return Invalid("the density is improper:", where, " it does not die away as ",
                       Quoted(function_.name(i)), " goes to ", side > 0 ? "" : "minus ",
                       "infinity; give that a prior in `term`, which is minus a log-density");
      }
    }
    return absl::OkStatus();
  }

  absl::Status CheckRidge(const Peak& peak) {
    const auto multiply = [&](std::span<const double> direction, std::span<double> product) {
      std::vector<double> scaled = peak.width;
      Multiply(direction, scaled);
      function_.Bend(peak.position, scaled, product);
      Multiply(peak.width, product);
    };
    const auto products = static_cast<int>(std::min(kMostWork / function_.SwingsCost(), 600.0));
    const std::vector<double> unit = FlattestDirection(multiply, dimension_, products).unit;
    for (const double side : {kLongestRidge, -kLongestRidge}) {
      std::vector<double> x = peak.position;
      std::vector<std::string> names;
      for (int i = 0; i < dimension_; ++i) {
        x[i] += side * unit[i] * peak.width[i];
        if (unit[i] * unit[i] * dimension_ > 0.01) names.push_back(function_.name(i));
      }
      if (!(Value(x) < peak.value + 1)) continue;
      return Invalid("the density is improper, or all but: it does not die away as ",
                     QuotedList(names, names.size(), 5),
                     " run away together; give them a prior in `term`");
    }
    return absl::OkStatus();
  }

  const WrittenFunction& function_;
  const int dimension_;
  Random random_{0, 0};
  double work_ = 0;
};

}  // namespace

absl::StatusOr<FoundPeaks> FindPeaks(const WrittenFunction& function, const Spikes& spikes,
                                     std::span<const std::optional<double>> starts) {
  return Search(function).Run(spikes, starts);
}

}  // namespace sticky
