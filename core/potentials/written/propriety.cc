#include "core/potentials/written/propriety.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>

#include "core/checks.h"
#include "core/numerics/minimise.h"
#include "core/numerics/simd.h"

namespace sticky {
namespace {

// Tails are looked at between these distances, in widths, and a ridge at the third.
constexpr double kFar = 1e9;
constexpr double kFurther = 1e12;
constexpr double kLongestRidge = 1e6;

// A proper density falls faster than 1/|x|. The partial derivative is the cheap test of that, and
// Ψ itself the sure one.
absl::Status CheckEachTail(const WrittenFunction& function, Peak peak, const std::string& where,
                           Allowance allowance) {
  std::vector<double>& x = peak.position;
  for (int i = 0; i < function.dimension(); ++i) {
    const double kept = x[i];
    for (const double side : {1.0, -1.0}) {
      const double reach = side * std::max(std::abs(kept), peak.width[i]);
      const auto slack = [&](double far) {
        allowance.Spend(function.PartialCost(i));
        x[i] = kept + far * reach;
        return far * reach * function.Partial(i, x) <= 1;
      };
      if (std::ranges::none_of(std::array{1.0, 3.0, 7.0, 17.0, 41.0, 99.0},
                               [&](double times) { return slack(times * kFar); }) ||
          allowance.IsUsedUp())
        continue;
      x[i] = kept + kFar * reach;
      const double far = function.Value(x);
      x[i] = kept + kFurther * reach;
      const double further = function.Value(x);
      allowance.Spend(function.GradientCost());
      if (!(further - far <= std::log(kFurther / kFar) + 1e-3 || further < -1e300)) continue;
      return Invalid("the density is improper:", where, " it does not die away as ",
                     Quoted(function.name(i)), " goes to ", side > 0 ? "" : "minus ",
                     "infinity; give that a prior in `term`, which is minus a log-density");
    }
    x[i] = kept;
  }
  return absl::OkStatus();
}

absl::Status CheckRidge(const WrittenFunction& function, const Peak& peak,
                        const Allowance& allowance) {
  const auto multiply = [&](std::span<const double> direction, std::span<double> product) {
    std::vector<double> scaled = peak.width;
    Multiply(direction, scaled);
    function.Bend(peak.position, scaled, product);
    Multiply(peak.width, product);
  };
  const auto products = static_cast<int>(std::min(allowance.left() / function.SwingsCost(), 600.0));
  const std::vector<double> unit = FlattestDirection(multiply, function.dimension(), products).unit;
  for (const double side : {kLongestRidge, -kLongestRidge}) {
    std::vector<double> x = peak.position;
    std::vector<std::string> names;
    for (int i = 0; i < function.dimension(); ++i) {
      x[i] += side * unit[i] * peak.width[i];
      if (unit[i] * unit[i] * function.dimension() > 0.01) names.push_back(function.name(i));
    }
    if (!(function.Value(x) < peak.value + 1)) continue;
    return Invalid("the density is improper, or all but: it does not die away as ",
                   QuotedList(names, names.size(), 5),
                   " run away together; give them a prior in `term`");
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckTails(const WrittenFunction& function, const Peak& point, Allowance allowance) {
  return CheckEachTail(function, point, "", std::move(allowance));
}

absl::Status CheckProper(const WrittenFunction& function, const Spikes& spikes,
                         const Peak& heaviest, const Allowance& allowance) {
  STICKY_RETURN_IF_ERROR(CheckTails(function, heaviest, allowance));
  STICKY_RETURN_IF_ERROR(CheckRidge(function, heaviest, allowance));
  // A parameter may be held in only by a product with one that can stick.
  Peak stuck = heaviest;
  std::vector<std::string> names;
  for (int i = 0; i < function.dimension(); ++i) {
    if (!spikes.Sticks(i)) continue;
    stuck.position[i] = 0;
    names.push_back(function.name(i));
  }
  if (names.empty() || !std::isfinite(function.Value(stuck.position))) return absl::OkStatus();
  return CheckEachTail(function, std::move(stuck),
                       absl::StrCat(" with ", QuotedList(names, names.size(), 5), " at zero,"),
                       allowance);
}

}  // namespace sticky
