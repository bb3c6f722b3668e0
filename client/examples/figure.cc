#include "client/examples/figure.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "client/tables/png.h"

namespace sticky::examples {
namespace {

constexpr double kSide = 320;
constexpr double kLeft = 48;
constexpr double kCellWidth = kSide + 60;
constexpr double kCellHeight = kSide + 82;
constexpr double kHeader = 40;
constexpr std::array kColours = {"#0072b2", "#d55e00", "#009e73"};

// Five stops of the viridis colour map (van der Walt and Smith).
std::string ColourImage(int width, int height, const std::vector<double>& values, double top) {
  constexpr std::array<std::array<double, 3>, 5> kStops = {
      {{68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {253, 231, 37}}};
  std::vector<uint8_t> samples;
  for (const double value : values) {
    const double place = std::clamp(value / top, 0.0, 1.0) * 4;
    const int stop = std::min(static_cast<int>(place), 3);
    for (int c = 0; c < 3; ++c) {
      samples.push_back(
          static_cast<uint8_t>(std::lerp(kStops[stop][c], kStops[stop + 1][c], place - stop)));
    }
  }
  return "data:image/png;base64," + absl::Base64Escape(client::EncodePng(width, height, samples));
}

struct Range {
  void Cover(const std::vector<double>& values) {
    for (const double value : values) {
      low = std::min(low, value);
      high = std::max(high, value);
    }
  }
  // From 0 to 1, with a margin.
  double Place(double value) const { return 0.04 + 0.92 * (value - low) / (high - low); }
  std::vector<double> Ticks() const {
    const double power = std::pow(10, std::floor(std::log10((high - low) / 2.5)));
    const double count = (high - low) / power;
    const double step = power * (count > 14 ? 5 : (count > 7 ? 2 : 1));
    std::vector<double> ticks;
    for (auto k = std::lround(std::ceil(low / step)); static_cast<double>(k) * step <= high; ++k) {
      ticks.push_back(static_cast<double>(k) * step);
    }
    return ticks;
  }

  double low = 0;
  double high = 1e-9;
};

}  // namespace

struct Figure::Axes {
  double X(double value) const { return box.left + box.width * x.Place(value); }
  double Y(double value) const { return box.top + kSide * (1 - y.Place(value)); }

  Box box;
  Range x = {};
  Range y = {};
};

Figure::Figure(const std::string& title, int columns, int rows) : columns_(columns) {
  svg_ = absl::StrFormat(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="%g" height="%g" font-family="sans-serif" )"
      R"(font-size="12"><rect width="100%%" height="100%%" fill="white"/>)",
      columns * kCellWidth + 10, kHeader + rows * kCellHeight);
  Text(kLeft, 28, title, R"(font-size="18" font-weight="bold")");
}

void Figure::Text(double x, double y, const std::string& text, const std::string& attributes) {
  absl::StrAppendFormat(&svg_, "<text x=\"%.1f\" y=\"%.1f\" %s>%s</text>\n", x, y, attributes,
                        text);
}

Figure::Box Figure::NextPanel(const std::string& title, int span) {
  const int row = panels_ / columns_;
  const Box box{.left = kLeft + (panels_ % columns_) * kCellWidth,
                .top = kHeader + 28 + row * kCellHeight,
                .width = kSide + (span - 1) * kCellWidth};
  panels_ += span;
  Text(box.left, box.top - 8, title, R"(font-size="14")");
  return box;
}

void Figure::AddMap(const std::string& title, int side, const std::vector<double>& values,
                    std::optional<double> top) {
  constexpr char kImage[] = R"(<image x="%g" y="%g" width="%g" height="%g" %s href="%s"/>)";
  const Box box = NextPanel(title, 1);
  const double most = top.value_or(std::max(std::ranges::max(values), 1e-9));
  absl::StrAppendFormat(&svg_, kImage, box.left, box.top, kSide, kSide,
                        side < kSide ? R"(style="image-rendering:pixelated")" : "",
                        ColourImage(side, side, values, most));
  std::vector<double> ramp(64);
  for (size_t k = 0; k < ramp.size(); ++k) ramp[k] = static_cast<double>(k);
  absl::StrAppendFormat(&svg_, kImage, box.left, box.top + kSide + 8, kSide, 10.0,
                        R"(preserveAspectRatio="none")", ColourImage(64, 1, ramp, 63));
  Text(box.left, box.top + kSide + 32, "0");
  Text(box.left + kSide, box.top + kSide + 32, absl::StrFormat("%.2g", most),
       R"(text-anchor="end")");
}

void Figure::DrawAxes(const Axes& axes, const std::string& x_label) {
  const Box& box = axes.box;
  for (const double tick : axes.y.Ticks()) {
    absl::StrAppendFormat(&svg_, R"(<path d="M%g %.1fh%g" stroke="#e4e4e4"/>)", box.left,
                          axes.Y(tick), box.width);
    Text(box.left - 6, axes.Y(tick) + 4, absl::StrFormat("%g", tick), R"(text-anchor="end")");
  }
  for (const double tick : axes.x.Ticks()) {
    Text(axes.X(tick), box.top + kSide + 16, absl::StrFormat("%g", tick),
         R"(text-anchor="middle")");
  }
  Text(box.left + box.width / 2, box.top + kSide + 34, x_label, R"(text-anchor="middle")");
  absl::StrAppendFormat(&svg_,
                        R"(<rect x="%g" y="%g" width="%g" height="%g" fill="none" stroke="#888"/>)",
                        box.left, box.top, box.width, kSide);
}

void Figure::AddTraces(const std::vector<std::string>& names, const std::vector<Trace>& traces,
                       const std::vector<double>& truths) {
  std::string title = "Draws:";
  for (size_t k = 0; k < names.size(); ++k) {
    absl::StrAppendFormat(&title, R"(<tspan dx="10" fill="%s">%s</tspan>)", kColours.at(k),
                          names[k]);
  }
  Axes axes{NextPanel(title, 1)};
  for (const Trace& trace : traces) {
    axes.x.Cover(trace.times);
    axes.y.Cover(trace.values);
  }
  axes.y.Cover(truths);
  DrawAxes(axes, truths.empty() ? "process time" : "process time (dashed: the truth)");
  for (size_t k = 0; k < traces.size(); ++k) {
    absl::StrAppendFormat(&svg_, R"(<polyline fill="none" stroke="%s" points=")", kColours.at(k));
    for (size_t i = 0; i < traces[k].times.size(); ++i) {
      absl::StrAppendFormat(&svg_, "%.1f,%.1f ", axes.X(traces[k].times[i]),
                            axes.Y(traces[k].values[i]));
    }
    svg_ += "\"/>\n";
  }
  for (const double truth : truths) {
    absl::StrAppendFormat(&svg_, R"(<path d="M%g %.1fh%g" stroke="black" stroke-dasharray="5"/>)",
                          axes.box.left, axes.Y(truth), axes.box.width);
  }
}

void Figure::AddPortrait(const std::vector<double>& x, const std::vector<double>& y) {
  Axes axes{NextPanel("The path, with x2 upwards", 1)};
  axes.x.Cover(x);
  axes.x.Cover(y);
  axes.y = axes.x;
  DrawAxes(axes, "x1");
  absl::StrAppendFormat(&svg_, R"(<path stroke="%s" stroke-width="1.5" stroke-linecap="round" d=")",
                        kColours[0]);
  for (size_t k = 0; k < x.size(); ++k)
    absl::StrAppendFormat(&svg_, "M%.1f %.1fh.1", axes.X(x[k]), axes.Y(y[k]));
  svg_ += "\"/>\n";
}

void Figure::AddEstimates(const std::vector<double>& truth, const std::vector<double>& estimate) {
  Axes axes{NextPanel(absl::StrFormat(R"(Posterior medians, each with a line to the truth:)"
                                      R"(<tspan dx="10" fill="%s">● positive</tspan>)"
                                      R"(<tspan dx="10" fill="%s">● negative</tspan>)"
                                      R"(<tspan dx="10" fill="#777">× zero</tspan>)",
                                      kColours[0], kColours[1]),
                      2)};
  axes.x.high = static_cast<double>(truth.size());
  axes.y.Cover(truth);
  axes.y.Cover(estimate);
  DrawAxes(axes, "coordinate");
  for (const bool zeros : {true, false}) {
    for (size_t i = 0; i < truth.size(); ++i) {
      if ((truth[i] == 0) != zeros) continue;
      const double x = axes.X(static_cast<double>(i + 1));
      const double y = axes.Y(estimate[i]);
      const char* colour = zeros ? "#777" : kColours[truth[i] > 0 ? 0 : 1];
      absl::StrAppendFormat(&svg_,
                            R"(<path d="M%.1f %.1fV%.1f%s" stroke="%s" stroke-width="0.7"/>)", x,
                            axes.Y(truth[i]), y, zeros ? "m-2-2l4 4m0-4l-4 4" : "", colour);
      if (zeros) continue;
      absl::StrAppendFormat(&svg_, R"(<circle cx="%.1f" cy="%.1f" r="2.5" fill="%s"/>)", x, y,
                            colour);
    }
  }
}

}  // namespace sticky::examples
