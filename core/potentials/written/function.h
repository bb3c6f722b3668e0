#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/numerics/symbolic/program.h"
#include "core/status.h"

namespace sticky {

// A written Ψ with its derivatives, and bounds on them. Coordinate i is the graph's input i.
//
// A box gives each coordinate a centre and a radius r. Within it ∂ᵢΨ changes by at most the swing
// max Σⱼ |∂ᵢ∂ⱼΨ| rⱼ  for a move of up to r in each coordinate. That is the derivative of ∂ᵢΨ along
// a direction, evaluated with intervals for both the point and the direction.
class WrittenFunction {
 public:
  struct Parts {
    Graph graph;
    int term = Graph::kZero;
    int row_term = Graph::kZero;  // Summed over the rows.
    std::vector<std::vector<double>> columns;
    size_t rows = 0;
    std::vector<std::string> names;
  };

  // The ends of the coordinates, and then those of the direction.
  struct Box {
    explicit Box(size_t dimension) : low(2 * dimension), high(2 * dimension) {}
    void Set(size_t i, double centre, double radius) {
      low[i] = centre - radius;
      high[i] = centre + radius;
      low[low.size() / 2 + i] = -radius;
      high[low.size() / 2 + i] = radius;
    }

    std::vector<double> low;
    std::vector<double> high;
  };

  // Fails if it is too much work to evaluate.
  static absl::StatusOr<WrittenFunction> Of(Parts parts);

  int dimension() const { return static_cast<int>(names_.size()); }
  const std::string& name(int i) const { return names_[i]; }
  // The coordinates that share a term with i, and i itself. Partial and Swing read no others.
  const std::vector<int>& neighbours(int i) const { return locals_[i].neighbours; }

  double Value(std::span<const double> x) const;
  void Gradient(std::span<const double> x, std::span<double> gradient) const;
  double Partial(int i, std::span<const double> x) const;
  // The Hessian at x times a direction.
  void Bend(std::span<const double> x, std::span<const double> direction,
            std::span<double> product) const;
  // These are not finite if the box holds a point at which Ψ is not smooth.
  double Swing(int i, const Box& box) const;
  void Swings(const Box& box, std::span<double> swings) const;
  // The first row whose term is not finite, or -1.
  int64_t FaultyRow(std::span<const double> x) const;

  // In rough nanoseconds.
  double GradientCost() const { return value_.Cost(rows_) + gradient_.Cost(rows_); }
  double PartialCost(int i) const { return locals_[i].partial.Cost(rows_); }
  double SwingCost(int i) const { return Program::kIntervalCost * locals_[i].swing.Cost(rows_); }
  double SwingsCost() const { return Program::kIntervalCost * swings_.Cost(rows_); }

 private:
  struct Local {
    Program partial;
    Program swing;
    std::vector<int> neighbours;
  };

  WrittenFunction() = default;
  void Run(const Program& program, Program::Values inputs, std::span<double> totals) const {
    program.Totals({inputs, views_, rows_}, totals);
  }

  std::vector<std::vector<double>> columns_;
  std::vector<Program::Values> views_;  // Of the columns.
  size_t rows_ = 0;
  std::vector<std::string> names_;
  Program value_;
  Program gradient_;
  Program swings_;
  std::vector<Local> locals_;
};

}  // namespace sticky
