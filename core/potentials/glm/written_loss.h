#pragma once

#include <span>
#include <vector>

#include "core/numerics/symbolic/program.h"

namespace sticky {

// A row's loss as the user wrote it, with its derivatives in the predictor.
struct WrittenLoss {
  // The graph's columns. Any others follow.
  static constexpr int kPredictor = 0;
  static constexpr int kResponse = 1;

  WrittenLoss(Graph graph, int loss);

  // For each row.
  double Cost() const { return (slopes.Cost(1000) + total.Cost(1000)) / 2000; }

  Program total;
  Program rows;       // ψ and ψ'.
  Program slopes;     // ψ' and ψ''.
  Program curvature;  // ψ''.
};

}  // namespace sticky
