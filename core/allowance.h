#pragma once

#include <functional>
#include <limits>
#include <utility>

namespace sticky {

// The work that a caller grants a search, in rough nanoseconds. Work is counted and never timed, so
// the same allowance gives the same result, unless the caller withdraws it.
class Allowance {
 public:
  // `wanted` is asked now and then, and returns false to withdraw it.
  explicit Allowance(double most = std::numeric_limits<double>::infinity(),
                     std::function<bool()> wanted = nullptr)
      : most_(most), wanted_(std::move(wanted)) {}

  void Spend(double work) { spent_ += work; }
  double spent() const { return spent_; }
  double left() const { return most_ - spent_; }
  // From now on it allows this much more.
  void Renew(double work) { most_ = spent_ + work; }

  // A search then starts nothing new, and returns what it has.
  bool IsUsedUp() const { return left() <= 0 || IsWithdrawn(); }
  // A search then returns at once, and its result means nothing.
  bool IsWithdrawn() const { return wanted_ && !wanted_(); }

 private:
  double most_;
  double spent_ = 0;
  std::function<bool()> wanted_;
};

}  // namespace sticky
