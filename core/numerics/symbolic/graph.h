#pragma once

#include <cstdint>
#include <span>
#include <tuple>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/numerics/symbolic/operations.h"

namespace sticky {

// Expressions and their derivatives, as numbered nodes. Equal parts are one node, and operands come
// before what uses them. The makers simplify: a derivative keeps only the terms that it needs.
class Graph {
 public:
  struct Node {
    bool IsLeaf() const { return op <= Op::kColumn; }

    Op op;
    int left;   // For an input or a column, its number.
    int right;  // The same as `left` if it has one operand.
    double number;
    bool by_row;  // Whether it depends on a column.
  };

  static constexpr int kZero = 0;

  Graph() { Number(0); }

  const Node& operator[](int node) const { return nodes_[node]; }
  int size() const { return static_cast<int>(nodes_.size()); }

  int Number(double value) { return Make(Op::kNumber, 0, 0, value + 0.0); }
  int Input(int number) { return Make(Op::kInput, number, number); }
  int Column(int number) { return Make(Op::kColumn, number, number); }
  int Add(int a, int b);
  int Multiply(int a, int b);
  int Scale(double factor, int a);
  // Unless the exponent is a whole number, the base must not be negative.
  int Power(int base, int exponent);
  // A function of one operand.
  int Apply(Op op, int a);

  // The derivatives of `root` in each of the leaves, in one pass backwards.
  std::vector<int> Gradient(int root, std::span<const int> leaves);
  // The derivative of each root when each leaf moves at the pace of its node in `paces`.
  std::vector<int> Tangents(std::span<const int> roots, std::span<const int> leaves,
                            std::span<const int> paces);

 private:
  int Make(Op op, int left, int right, double number = 0);
  bool Is(int node, double value) const {
    return nodes_[node].op == Op::kNumber && nodes_[node].number == value;
  }
  // x if the node is 1 + x, and otherwise kZero.
  int BesideOne(int node) const;
  // The derivative in its left or its right operand.
  int Partial(int node, bool right);

  std::vector<Node> nodes_;
  absl::flat_hash_map<std::tuple<Op, int, int, uint64_t>, int> numbers_;
};

}  // namespace sticky
