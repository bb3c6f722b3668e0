#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/archive.h"

namespace sticky {

// The numbers besides the coefficients that a target depends on, such as a noise level. Whoever
// owns one gives it a name, and everything else copies and stores them without knowing any.
class Hyperparameters {
 public:
  double Get(std::string_view name, double absent) const {
    const size_t place = Place(name);
    return place < names_.size() ? values_[place] : absent;
  }
  Hyperparameters& Set(std::string_view name, double value) {
    const size_t place = Place(name);
    if (place == names_.size()) {
      values_.insert(values_.begin() + std::ssize(names_), 0);
      names_.emplace_back(name);
    }
    values_[place] = value;
    return *this;
  }

  // Numbers that are too many to name: any cut points, and then any effects of groups.
  std::span<double> series() { return std::span(values_).subspan(names_.size()); }
  std::span<const double> series() const { return std::span(values_).subspan(names_.size()); }
  Hyperparameters& Append(std::span<const double> more) {
    values_.insert(values_.end(), more.begin(), more.end());
    return *this;
  }

  // Adds to each what it is in `to`, less what it is in `from`.
  void Shift(const Hyperparameters& from, const Hyperparameters& to) {
    for (size_t place = 0; place < names_.size(); ++place)
      values_[place] += to.Get(names_[place], 0) - from.Get(names_[place], 0);
    for (size_t k = 0; k < series().size(); ++k) series()[k] += to.series()[k] - from.series()[k];
  }

  bool operator==(const Hyperparameters&) const = default;
  void Transfer(Archive& archive) { archive(names_, values_); }

 private:
  size_t Place(std::string_view name) const {
    return std::ranges::find(names_, name) - names_.begin();
  }

  std::vector<std::string> names_;
  std::vector<double> values_;
};

// τ, which multiplies the curvature that the data give Ψ. It is 1 in a model with no noise level.
inline constexpr std::string_view kNoisePrecision = "noise_precision";
inline double NoisePrecision(const Hyperparameters& hyper) { return hyper.Get(kNoisePrecision, 1); }

}  // namespace sticky
