#include "core/numerics/symbolic/graph.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <utility>

namespace sticky {
namespace {

using enum Op;

constexpr double kLargestWholePower = 1024;

bool HasTwoOperands(Op op) { return op == kAdd || op == kMultiply; }

double Evaluate(Op op, double left, double right, double number) {
  std::array<double, 2 * kLanes> registers{left};
  registers[kLanes] = right;
  RunOnPoints(std::array{Instruction{op, false, false, 0, 0, kLanes, number}}, 1, registers.data());
  return registers[0];
}

}  // namespace

int Graph::Make(Op op, int left, int right, double number) {
  Node node{op, left, right, number, op == kColumn};
  if (!node.IsLeaf()) {
    if (nodes_[left].op == kNumber && nodes_[right].op == kNumber)
      return Number(Evaluate(op, nodes_[left].number, nodes_[right].number, number));
    node.by_row = nodes_[left].by_row || nodes_[right].by_row;
  }
  const auto [place, fresh] =
      numbers_.try_emplace(std::tuple(op, left, right, std::bit_cast<uint64_t>(number)), size());
  if (fresh) nodes_.push_back(node);
  return place->second;
}

int Graph::BesideOne(int node) const {
  const Node& sum = nodes_[node];
  if (sum.op != kAdd) return kZero;
  if (Is(sum.left, 1)) return sum.right;
  return Is(sum.right, 1) ? sum.left : kZero;
}

int Graph::Add(int a, int b) {
  if (a == kZero || b == kZero) return a + b;
  if (a == b) return Scale(2, a);
  const int sum = Make(kAdd, std::min(a, b), std::max(a, b));
  // 1 - σ(x) would lose its digits.
  const Node other = nodes_[BesideOne(sum)];
  if (other.op == kScale && other.number == -1 && nodes_[other.left].op == kSigmoid)
    return Apply(kSigmoid, Scale(-1, nodes_[other.left].left));
  return sum;
}

int Graph::Multiply(int a, int b) {
  if (nodes_[b].op == kNumber) std::swap(a, b);
  if (nodes_[a].op == kNumber) return Scale(nodes_[a].number, b);
  return a == b ? Apply(kSquare, a) : Make(kMultiply, std::min(a, b), std::max(a, b));
}

int Graph::Scale(double factor, int a) {
  if (factor == 0 || a == kZero) return kZero;
  if (factor == 1) return a;
  if (nodes_[a].op == kScale) return Scale(factor * nodes_[a].number, nodes_[a].left);
  return Make(kScale, a, a, factor);
}

int Graph::Power(int base, int exponent) {
  const double power = nodes_[exponent].number;
  if (Is(exponent, 0.5)) return Apply(kSqrt, base);
  if (nodes_[exponent].op != kNumber || power != std::floor(power) ||
      std::abs(power) > kLargestWholePower)
    return Apply(kExp, Multiply(exponent, Apply(kLog, base)));
  int product = Number(1);
  for (auto bits = static_cast<unsigned>(std::abs(power)); bits > 0; bits /= 2) {
    if (bits % 2 == 1) product = Multiply(product, base);
    if (bits > 1) base = Apply(kSquare, base);
  }
  return power < 0 ? Apply(kReciprocal, product) : product;
}

// The rewritten forms do not overflow, and have far tighter intervals.
int Graph::Apply(Op op, int a) {
  const Node inner = nodes_[a];
  const int beside_one = BesideOne(a);
  if (op == kLog && beside_one != kZero) return Apply(kLog1p, beside_one);
  if (op == kLog && inner.op == kExp) return inner.left;
  if (op == kLog && inner.op == kSigmoid) return Scale(-1, Apply(kSoftplus, Scale(-1, inner.left)));
  if (op == kLog1p && inner.op == kExp) return Apply(kSoftplus, inner.left);
  if (op == kReciprocal && nodes_[beside_one].op == kExp)
    return Apply(kSigmoid, Scale(-1, nodes_[beside_one].left));
  return Make(op, a, a);
}

int Graph::Partial(int node, bool right) {
  const Node at = nodes_[node];
  const int x = at.left;
  switch (at.op) {
    case kAdd:
      return Number(1);
    case kMultiply:
      return right ? at.left : at.right;
    case kScale:
      return Number(at.number);
    case kReciprocal:
      return Scale(-1, Apply(kSquare, node));
    case kSquare:
      return Scale(2, x);
    case kSqrt:
      return Scale(0.5, Apply(kReciprocal, node));
    case kExp:
      return node;
    case kLog:
      return Apply(kReciprocal, x);
    case kLog1p:
      return Apply(kReciprocal, Add(Number(1), x));
    case kTanh:
      return Scale(4, Apply(kBell, Scale(2, x)));
    case kSoftplus:
      return Apply(kSigmoid, x);
    case kSigmoid:
      return Apply(kBell, x);
    case kBell:
      return Multiply(node, Apply(kTanh, Scale(-0.5, x)));
    case kSin:
      return Apply(kCos, x);
    case kCos:
      return Scale(-1, Apply(kSin, x));
    case kNumber:
    case kInput:
    case kColumn:
      break;
  }
  return kZero;
}

std::vector<int> Graph::Gradient(int root, std::span<const int> leaves) {
  std::vector<int> effects(size(), kZero);  // The derivative of the root in each node.
  effects[root] = Number(1);
  for (int node = root; node > 0; --node) {
    const Node at = nodes_[node];
    if (at.IsLeaf() || effects[node] == kZero) continue;
    effects[at.left] = Add(effects[at.left], Multiply(effects[node], Partial(node, false)));
    if (HasTwoOperands(at.op))
      effects[at.right] = Add(effects[at.right], Multiply(effects[node], Partial(node, true)));
  }
  std::vector<int> gradient;
  for (const int leaf : leaves) gradient.push_back(effects[leaf]);
  return gradient;
}

std::vector<int> Graph::Tangents(std::span<const int> roots, std::span<const int> leaves,
                                 std::span<const int> paces) {
  std::vector<int> pace_of(size(), kZero);
  for (size_t k = 0; k < leaves.size(); ++k) pace_of[leaves[k]] = paces[k];
  const auto part = [&](int node, int operand, bool right) {
    return pace_of[operand] == kZero ? kZero : Multiply(Partial(node, right), pace_of[operand]);
  };
  for (int node = 0; node < std::ssize(pace_of); ++node) {
    const Node at = nodes_[node];
    if (at.IsLeaf()) continue;
    pace_of[node] = part(node, at.left, false);
    if (HasTwoOperands(at.op)) pace_of[node] = Add(pace_of[node], part(node, at.right, true));
  }
  std::vector<int> tangents;
  for (const int root : roots) tangents.push_back(pace_of[root]);
  return tangents;
}

}  // namespace sticky
