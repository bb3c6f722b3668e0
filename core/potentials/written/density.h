#pragma once

#include <utility>
#include <vector>

#include "core/potentials/smooth.h"
#include "core/potentials/written/function.h"

namespace sticky {

// A place where a written density has mass, leaving its atoms aside.
struct Peak {
  std::vector<double> position;
  std::vector<double> width;  // How far each coordinate can go by itself.
  double value = 0;           // Of Ψ.
  double log_mass = 0;        // Roughly.
};

// A Ψ that the user wrote. Its bounds come from interval arithmetic, on a box about the point.
class WrittenDensity : public Potential, public Smooth {
 public:
  // A box with a radius of fewer widths than this counts as no bound at all.
  static constexpr double kSmallestRadius = 1e-11;

  WrittenDensity(WrittenFunction function, std::vector<Peak> peaks)
      : function_(std::move(function)), peaks_(std::move(peaks)) {}

  const WrittenFunction& function() const { return function_; }
  const std::vector<Peak>& peaks() const { return peaks_; }

  State Guess(const Spikes& spikes, Random& /*random*/, Allowance& /*allowance*/) const override {
    return NearPeak(peaks_[0], spikes, nullptr);
  }
  // Chains take the peaks in turn.
  State DrawStart(const Spikes& spikes, const State& /*typical*/, int chain, Random& random,
                  Allowance& /*allowance*/) const override {
    return NearPeak(peaks_[chain % peaks_.size()], spikes, &random);
  }
  // One over the squared widths of the heaviest peak, wherever the state is.
  void Curvature(const State& state, std::span<double> curvature) const override;
  absl::Status Check(const State& state) const override;

  const Smooth* smooth() const override { return this; }
  void Survey(const State& state, std::span<const int> support, Patch& patch) const override;
  Extent Measure(const State& state, const Patch& patch, std::span<const int> support,
                 std::span<const double> w) const override;
  double GradientCost(double active) const override;
  absl::Status WhyUnbounded(const State& state, const std::string& name) const override;

 private:
  double width(int i) const { return peaks_[0].width[i]; }
  State NearPeak(const Peak& peak, const Spikes& spikes, Random* random) const;

  const WrittenFunction function_;
  const std::vector<Peak> peaks_;
};

}  // namespace sticky
