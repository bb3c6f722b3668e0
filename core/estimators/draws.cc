#include "core/estimators/draws.h"

#include <algorithm>
#include <bit>

namespace sticky {

Draw::Draw(int64_t step, const Units& units, std::span<const double> position)
    : step_(step), nonzero_((position.size() + 63) / 64), before_(nonzero_.size()) {
  const auto user = [&](int i) {
    return units.IsIntercept(i) ? units.intercept->At(position) : position[i] * units.Scale(i);
  };
  uint32_t count = 0;
  for (size_t word = 0; word < nonzero_.size(); ++word) {
    uint64_t bits = word == 0 && units.intercept ? 1 : 0;
    for (size_t i = 64 * word; i < std::min(64 * word + 64, position.size()); ++i) {
      bits |= uint64_t{position[i] != 0} << (i % 64);
    }
    nonzero_[word] = bits;
    before_[word] = count;
    count += std::popcount(bits);
  }
  values_.reserve(count);
  for (int word = 0; word < std::ssize(nonzero_); ++word) {
    for (uint64_t bits = nonzero_[word]; bits != 0; bits &= bits - 1) {
      values_.push_back(user(64 * word + std::countr_zero(bits)));
    }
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
