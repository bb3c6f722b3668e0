#include "core/estimators/draws.h"

#include <algorithm>
#include <bit>

namespace sticky {

Draw::Draw(int64_t step, const Units& units, std::span<const double> position)
    : step_(step), nonzero_((position.size() + 63) / 64), before_(nonzero_.size()) {
  values_.reserve(position.size() - std::ranges::count(position, 0.0));
  for (int i = 0; i < std::ssize(position); ++i) {
    if (i % 64 == 0) before_[i / 64] = static_cast<uint32_t>(values_.size());
    const double value = i == 0 && units.intercept ? units.intercept->At(position) : position[i];
    if (value == 0) continue;
    nonzero_[i / 64] |= uint64_t{1} << (i % 64);
    values_.push_back(value * units.Scale(i));
  }
}

double Draw::operator[](int i) const {
  const uint64_t word = nonzero_[i / 64];
  const uint64_t bit = uint64_t{1} << (i % 64);
  return (word & bit) == 0 ? 0 : values_[before_[i / 64] + std::popcount(word & (bit - 1))];
}

void Draws::AddStep(int64_t step, const Units& units, std::span<const double> position) {
  if (step % stride_ != 0) return;
  kept_.push_back(std::make_shared<Draw>(step, units, position));
  bytes_ += kept_.back()->bytes();
  if (kept_.size() < kMaxCount && (bytes_ < kMaxBytes || kept_.size() < 2 * kMinCount)) return;
  stride_ *= 2;
  std::erase_if(kept_, [this](const auto& draw) { return draw->step() % stride_ != 0; });
  bytes_ = 0;
  for (const auto& draw : kept_) bytes_ += draw->bytes();
}

}  // namespace sticky
