#pragma once

#include <optional>
#include <string>
#include <vector>

#include "client/examples/example.h"

namespace sticky::examples {

// An SVG picture of square panels, filled row by row. Its texts go in as markup, so they must be
// the program's own.
class Figure {
 public:
  Figure(const std::string& title, int columns, int rows);

  // A square matrix in colour, from zero to `top` or else its largest value.
  void AddMap(const std::string& title, int side, const std::vector<double>& values,
              std::optional<double> top = std::nullopt);
  // With a dashed line at each truth.
  void AddTraces(const std::vector<std::string>& names, const std::vector<Trace>& traces,
                 const std::vector<double>& truths);
  // A dot for each point, so that their spacing shows the speed.
  void AddPortrait(const std::vector<double>& x, const std::vector<double>& y);
  // Each estimate against its index, with a line to the truth. It takes two panels.
  void AddEstimates(const std::vector<double>& truth, const std::vector<double>& estimate);

  std::string Svg() const { return svg_ + "</svg>\n"; }

 private:
  struct Box {
    double left;
    double top;
    double width;
  };
  struct Axes;

  Box NextPanel(const std::string& title, int span);
  void Text(double x, double y, const std::string& text, const std::string& attributes = "");
  void DrawAxes(const Axes& axes, const std::string& x_label);

  int columns_;
  int panels_ = 0;
  std::string svg_;
};

}  // namespace sticky::examples
