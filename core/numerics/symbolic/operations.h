// The operations of a written expression, on vectors of points and of intervals.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace sticky {

enum class Op : uint8_t {
  // The leaves.
  kNumber,
  kInput,   // The same in every row.
  kColumn,  // One value for each row.
  kAdd,
  kMultiply,  // Zero times anything is zero, so that 0^x and 0 log 0 have their limits.
  kScale,     // By a number.
  kReciprocal,
  kSquare,
  kSqrt,
  kExp,
  kLog,
  kLog1p,
  kTanh,
  kSoftplus,
  kSigmoid,
  kBell,  // The sigmoid's derivative.
  kSin,
  kCos,
};

// A register holds a value for each row of a block, or else one value in each of kLanes places.
inline constexpr size_t kLanes = 8;

// An operation other than a leaf, with the places of its registers.
struct Instruction {
  Op op;
  bool left_by_row;
  bool right_by_row;
  uint32_t out;
  uint32_t left;
  uint32_t right;  // The same as `left` if it has one operand.
  double number;
};

// Runs them in order, for `count` rows rounded up to whole vectors.
void RunOnPoints(std::span<const Instruction> instructions, size_t count, double* registers);

// The same for intervals, whose upper ends have registers of their own. Each result holds the true
// one for all operands within theirs, since it is rounded outwards. An end that is undefined is
// infinite.
void RunOnIntervals(std::span<const Instruction> instructions, size_t count, double* lows,
                    double* highs);

}  // namespace sticky
