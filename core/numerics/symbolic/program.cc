#include "core/numerics/symbolic/program.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include "absl/container/flat_hash_map.h"
#include "core/numerics/simd.h"

namespace sticky {
namespace {

constexpr size_t kBlock = 128;
constexpr size_t kCacheLine = 64;

// For one row, in rough nanoseconds.
double CostOf(Op op) {
  if (op >= Op::kSin) return 20;
  if (op >= Op::kExp) return 1.5;
  return op == Op::kReciprocal || op == Op::kSqrt ? 0.7 : 0.15;
}

struct Use {
  int left = 0;  // How many readers are still to come.
  uint32_t place = 0;
};

// The nodes that the outputs need: those that are the same in every row, and then the others.
std::vector<int> Needed(const Graph& graph, std::span<const int> outputs,
                        absl::flat_hash_map<int, Use>& uses) {
  std::vector<int> needed;
  const auto need = [&](int node) {
    if (uses[node].left++ == 0) needed.push_back(node);
  };
  for (const int output : outputs) need(output);
  for (size_t done = 0; done < needed.size();) {
    const Graph::Node& node = graph[needed[done++]];
    if (node.IsLeaf()) continue;
    need(node.left);
    need(node.right);
  }
  std::ranges::sort(needed, {}, [&](int node) { return std::pair(graph[node].by_row, node); });
  return needed;
}

double Sum(const double* values, size_t count) {
  static const std::vector<double> ones(kBlock, 1);
  return Dot({values, count}, ones);
}

void Run(std::span<const Instruction> instructions, size_t count, double* lows, double* highs) {
  highs == nullptr ? RunOnPoints(instructions, count, lows)
                   : RunOnIntervals(instructions, count, lows, highs);
}

}  // namespace

Program::Program(const Graph& graph, std::span<const int> outputs) {
  absl::flat_hash_map<int, Use> uses;
  // Registers that are free again, so that those in use stay in the cache.
  std::array<std::vector<uint32_t>, 2> spare;
  for (const int number : Needed(graph, outputs, uses)) {
    const Graph::Node& node = graph[number];
    std::vector<uint32_t>& free = spare[node.by_row ? 1 : 0];
    uint32_t& place = uses[number].place = places_;
    if (node.IsLeaf() || free.empty()) {
      places_ += node.by_row ? kBlock : kLanes;
    } else {
      place = free.back();
      free.pop_back();
    }
    once_cost_ += 3 + 8 * CostOf(node.op);
    if (node.by_row) row_cost_ += CostOf(node.op);
    if (node.op == Op::kInput) inputs_.push_back(node.left);
    if (node.IsLeaf()) {
      (node.by_row ? column_loads_ : loads_).push_back({node, place});
      continue;
    }
    (node.by_row ? each_row_ : once_)
        .push_back({node.op, graph[node.left].by_row, graph[node.right].by_row, place,
                    uses[node.left].place, uses[node.right].place, node.number});
    for (const int operand : {node.left, node.right}) {
      if (--uses[operand].left == 0 && graph[operand].by_row == node.by_row)
        free.push_back(uses[operand].place);
    }
  }
  for (const int output : outputs) outputs_.push_back({uses[output].place, graph[output].by_row});
}

Program::Registers Program::RunOnce(const Leaves& leaves) const {
  thread_local std::vector<double> scratch;
  scratch.resize(std::max(scratch.size(), size_t{2} * places_ + kLanes));
  void* start = scratch.data();
  size_t room = scratch.size() * sizeof(double);
  auto* const lows = static_cast<double*>(std::align(kCacheLine, 1, start, room));
  const bool intervals =
      leaves.inputs.high != nullptr || std::ranges::any_of(leaves.columns, &Values::high);
  double* const highs = intervals ? lows + places_ : nullptr;
  const auto [input_lows, input_highs] = leaves.inputs;
  for (const auto& [leaf, place] : loads_) {
    const bool input = leaf.op == Op::kInput;
    std::fill_n(lows + place, kLanes, input ? input_lows[leaf.left] : leaf.number);
    if (!intervals) continue;
    std::fill_n(highs + place, kLanes,
                input && input_highs != nullptr ? input_highs[leaf.left] : lows[place]);
  }
  Run(once_, 1, lows, highs);
  return {lows, highs};
}

void Program::RunBlock(const Leaves& leaves, size_t first, size_t count,
                       Registers registers) const {
  const auto load = [&](const double* from, double* to) {
    std::copy_n(from + first, count, to);
    std::fill_n(to + count, (kLanes - count % kLanes) % kLanes, from[first]);
  };
  for (const auto& [leaf, place] : column_loads_) {
    const auto [low, high] = leaves.columns[leaf.left];
    load(low, registers.lows + place);
    if (registers.highs != nullptr) load(high != nullptr ? high : low, registers.highs + place);
  }
  Run(each_row_, count, registers.lows, registers.highs);
}

void Program::ForEachRow(const Leaves& leaves, Visit visit) const {
  const Registers registers = RunOnce(leaves);
  for (size_t first = 0; first < leaves.rows; first += kBlock) {
    const size_t count = std::min(kBlock, leaves.rows - first);
    RunBlock(leaves, first, count, registers);
    for (size_t k = 0; k < outputs_.size(); ++k) {
      const auto [place, by_row] = outputs_[k];
      const Values values{registers.lows + place,
                          registers.highs == nullptr ? nullptr : registers.highs + place};
      if (by_row) visit(first, count, k, values);
      for (size_t done = 0; !by_row && done < count; ++done) visit(first + done, 1, k, values);
    }
  }
}

void Program::Totals(const Leaves& leaves, std::span<double> totals) const {
  const Registers registers = RunOnce(leaves);
  thread_local std::vector<double> highs;
  highs.resize(registers.highs == nullptr ? 0 : totals.size());
  const auto each_end = [&](const auto& add) {
    for (size_t k = 0; k < totals.size(); ++k) add(registers.lows, k, totals[k]);
    for (size_t k = 0; k < highs.size(); ++k) add(registers.highs, k, highs[k]);
  };
  each_end([&](const double* ends, size_t k, double& total) {
    const Output& summed = outputs_[2 * k + 1];
    total = ends[outputs_[2 * k].place] +
            (summed.by_row ? 0 : static_cast<double>(leaves.rows) * ends[summed.place]);
  });
  for (size_t first = 0; !column_loads_.empty() && first < leaves.rows; first += kBlock) {
    const size_t count = std::min(kBlock, leaves.rows - first);
    RunBlock(leaves, first, count, registers);
    each_end([&](const double* ends, size_t k, double& total) {
      const Output& summed = outputs_[2 * k + 1];
      if (summed.by_row) total += Sum(ends + summed.place, count);
    });
  }
  // The margin is for the rounding of the sums.
  for (size_t k = 0; k < highs.size(); ++k) {
    totals[k] = (std::abs(highs[k] + totals[k]) + std::abs(highs[k] - totals[k])) * (0.5 + 1e-9);
  }
}

}  // namespace sticky
