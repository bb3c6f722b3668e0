#include "client/output/locus_plot.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <sstream>
#include <vector>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "client/output/locus.h"
#include "client/output/text.h"

namespace sticky::output {
namespace {

constexpr double kLeft = 60;
constexpr double kWidth = 800;
constexpr double kHeight = 170;  // Of each panel.
constexpr std::array kBottoms = {200.0, 410.0};

std::string Escaped(const std::string& text) {
  return absl::StrReplaceAll(Printable(text), {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}});
}

// Minus log10 of the two-sided p-value. Far out, erfc underflows.
double Significance(double z) {
  z = std::abs(z);
  if (z < 30) return -std::log10(std::erfc(z / std::numbers::sqrt2));
  return (z * z / 2 + std::log(z * std::sqrt(std::numbers::pi / 2))) / std::numbers::ln10;
}

// 1, 2 or 5 times a power of ten, for about five ticks.
double TickStep(double range) {
  const double power = std::pow(10, std::floor(std::log10(range / 5)));
  if (range / power > 30) return 10 * power;
  return range / power > 14 ? 5 * power : 2 * power;
}

std::string Label(double x, double y, const char* anchor, const std::string& text,
                  const std::string& colour = "#17263c") {
  return absl::StrFormat(R"(<text x="%.1f" y="%.1f" text-anchor="%s" fill="%s">%s</text>)"
                         "\n",
                         x, y, anchor, colour, Escaped(text));
}

void PrintPanel(const char* title, double bottom, double top_value, std::ostream& out) {
  out << Label(kLeft, bottom - kHeight - 14, "start", title);
  const double step = TickStep(top_value);
  for (int k = 0; k * step <= top_value * 1.0001; ++k) {
    const double y = bottom - kHeight * k * step / top_value;
    out << absl::StrFormat(R"(<path d="M%g %.1fh%g" stroke="#e2e7ee"/>)", kLeft - 6, y, kWidth + 12)
        << Label(kLeft - 12, y + 4, "end", absl::StrCat(k * step));
  }
}

}  // namespace

// The first are Okabe and Ito's, which the colour-blind can tell apart. The others are a golden
// angle apart in hue, at three lightnesses in turn.
std::string SetColour(int set) {
  constexpr std::array kFirst = {"#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"};
  if (set < std::ssize(kFirst)) return kFirst[set];
  const double hue = (set - std::ssize(kFirst)) * 137.508 + 275;
  std::string colour = "#";
  for (const double primary : {0, 120, 240}) {
    const double level =
        70 + 35 * (set % 3) + 70 * std::cos((hue - primary) * std::numbers::pi / 180);
    absl::StrAppendFormat(&colour, "%02x", std::lround(level));
  }
  return colour;
}

std::string LocusPlot(const v1::Result& result) {
  std::ostringstream out;
  const v1::LocusResult& locus = result.locus();
  const bool placed = !locus.positions().empty();
  std::vector<double> places;
  double top = 1;
  for (int j = 0; j < locus.z_size(); ++j) {
    places.push_back(placed ? locus.positions(j) : j + 1);
    top = std::max(top, Significance(locus.z(j)));
  }
  const double first = std::ranges::min(places);
  const double range = std::max(std::ranges::max(places) - first, 1.0);
  const auto x = [&](double place) { return kLeft + kWidth * (place - first) / range; };
  out << R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 900 460" font-family="sans-serif" font-size="12">)"
      << R"(<rect width="900" height="460" fill="#fff"/>)" << '\n';
  PrintPanel("−log10 p", kBottoms[0], top, out);
  PrintPanel("Inclusion probability", kBottoms[1], 1, out);
  const double step = TickStep(range);
  for (int k = 0; k < 10; ++k) {
    const double tick = (std::ceil(first / step) + k) * step;
    if (tick <= first + range)
      out << Label(x(tick), kBottoms[1] + 20, "middle", absl::StrFormat("%.12g", tick));
  }
  out << Label(kLeft + kWidth / 2, kBottoms[1] + 42, "middle", placed ? "Position" : "Variant");
  const std::vector<int> sets = SetsOfVariants(result);
  // The sets' likeliest variants are named, at heights that vary along the axis.
  std::vector<int> named;
  for (int j = 0; j < locus.z_size(); ++j) {
    if (sets[j] >= 0 && result.coordinates(j).name() == locus.credible_sets(sets[j]).variants(0))
      named.push_back(j);
  }
  std::ranges::stable_sort(named, {}, [&](int j) { return places[j]; });
  for (const bool in_set : {false, true}) {
    for (int j = 0; j < locus.z_size(); ++j) {
      const v1::Coordinate& variant = result.coordinates(j);
      const int s = sets[j];
      if ((s >= 0) != in_set) continue;
      const std::string colour = in_set ? SetColour(s) : "#9aa7b8";
      const double y = kBottoms[1] - kHeight * variant.inclusion();
      for (const double height : {kBottoms[0] - kHeight * Significance(locus.z(j)) / top, y}) {
        out << absl::StrFormat(
            R"(<circle cx="%.1f" cy="%.1f" r="%d" fill="%s"><title>%s</title></circle>)"
            "\n",
            x(places[j]), height, in_set ? 4 : 2, colour, Escaped(variant.name()));
      }
      const auto rank = static_cast<int>(std::ranges::find(named, j) - named.begin());
      if (rank == std::ssize(named)) continue;
      const bool right = x(places[j]) < kLeft + 0.8 * kWidth;
      out << Label(x(places[j]) + (right ? 8 : -8),
                   y + 4 + 13 * (rank % 3) * (variant.inclusion() > 0.9 ? 1 : 0),
                   right ? "start" : "end", absl::StrCat(s + 1, ": ", variant.name()), colour);
    }
  }
  return std::move(out).str() + "</svg>\n";
}

}  // namespace sticky::output
