#pragma once

#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/numerics/symbolic/graph.h"

namespace sticky {

// Evaluates some nodes of a graph, and nothing that they do not need, a block of rows at a time.
// It is interpreted, and threads may share it.
class Program {
 public:
  // Numbers, or intervals if it has upper ends too.
  struct Values {
    const double* low = nullptr;
    const double* high = nullptr;
  };
  // What the leaves are. It runs on intervals if the inputs or any column have upper ends.
  struct Leaves {
    Values inputs = {};
    std::span<const Values> columns = {};
    size_t rows = 0;
  };
  // The outputs for `count` rows from `first`. Valid during the call.
  using Visit = absl::FunctionRef<void(size_t first, size_t count, size_t output, Values)>;

  Program() = default;
  Program(const Graph& graph, std::span<const int> outputs);

  // The numbers of the inputs that it reads.
  const std::vector<int>& inputs() const { return inputs_; }
  size_t size() const { return once_.size() + each_row_.size() + loads_.size(); }
  // On points, in rough nanoseconds. Intervals take kIntervalCost times as long.
  double Cost(size_t rows) const { return once_cost_ + row_cost_ * static_cast<double>(rows); }
  static constexpr double kIntervalCost = 3;

  // Gives every output for every row.
  void ForEachRow(const Leaves& leaves, Visit visit) const;
  // The outputs come in pairs: one that counts once, and one that is summed over the rows. For each
  // pair this gives the total, or on intervals the most that its size can be.
  void Totals(const Leaves& leaves, std::span<double> totals) const;

 private:
  struct Load {
    Graph::Node leaf;
    uint32_t place;
  };
  struct Output {
    uint32_t place;
    bool by_row;
  };
  struct Registers {
    double* lows;
    double* highs;  // Null for points.
  };

  // Works out all that is the same in every row.
  Registers RunOnce(const Leaves& leaves) const;
  void RunBlock(const Leaves& leaves, size_t first, size_t count, Registers registers) const;

  std::vector<Load> loads_;
  std::vector<Load> column_loads_;
  std::vector<Instruction> once_;
  std::vector<Instruction> each_row_;
  std::vector<Output> outputs_;
  std::vector<int> inputs_;
  uint32_t places_ = 0;
  double once_cost_ = 30;
  double row_cost_ = 0;
};

}  // namespace sticky
