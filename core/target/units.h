#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/numerics/simd.h"
#include "core/potentials/potential.h"

namespace sticky {

// A block of hyperparameters as the user sees it.
struct ReportedBlock {
  std::string_view name;  // Under which draws store it.
  size_t size;
  std::function<std::vector<double>(const State&)> values;
  // If it has these, one for each number, those are parameters: they are averaged and given an
  // R-hat, as coordinates are.
  std::vector<std::string> labels = {};
};

// The standard deviation of a regression's noise, or its scale.
inline constexpr std::string_view kNoiseSd = "noise_sd";

// The map from the sampler's coordinates to the user's units.
struct Units {
  // In the user's units, coordinate 0 is  offset + Σ weightsᵢ xᵢ.
  struct Intercept {
    double At(std::span<const double> position) const { return offset + Slope(position); }
    double Slope(std::span<const double> velocity) const { return Dot(weights, velocity); }

    double offset;
    std::vector<double> weights;
  };

  // A coefficient that the sampler's other coordinates add to, as an interaction's do to its
  // margins. Before its offset and scale, it is its own coordinate plus Σ weightₖ x[fromₖ].
  struct Mix {
    template <typename Value>
    double Of(const Value& value) const {
      double sum = value(coordinate);
      for (size_t k = 0; k < from.size(); ++k) sum += weights[k] * value(from[k]);
      return sum;
    }
    double At(std::span<const double> x) const {
      return Of([x](int i) { return x[i]; });
    }

    int coordinate;
    std::vector<int> from = {};  // Never the intercept, nor the coordinate of an earlier mix.
    std::vector<double> weights = {};
  };
  // One coordinate's part in a mix, which for its own is 1.
  struct Part {
    int mix;
    double weight;
  };

  // Makes every scale 1, with no column centred yet.
  void StartRegression(int coefficients, bool with_intercept) {
    scales.assign(coefficients, 1.0);
    if (with_intercept)
      intercept.emplace(Intercept{0, std::vector<double>(coefficients)}).weights[0] = 1;
  }

  bool IsIntercept(int i) const { return i == 0 && intercept; }
  // The user's value of every other coordinate is its offset, plus its scale times the sampler's.
  double Scale(int i) const { return scales.empty() || IsIntercept(i) ? 1 : scales[i]; }
  double Offset(int i) const { return offsets.empty() ? 0 : offsets[i]; }
  double ToUser(int i, double x) const { return Offset(i) + Scale(i) * x; }
  // The user's value about which an elliptical flow turns.
  double Centre(int i) const { return IsIntercept(i) ? intercept->offset : Offset(i); }

  void SetMixes(std::vector<Mix> all, int dimension);
  // Its place among the mixes, or -1.
  int MixOf(int i) const { return mix_of.empty() ? -1 : mix_of[i]; }
  // Positions or velocities, with each mix in place of its coordinate.
  std::vector<double> Mixed(std::span<const double> x) const;
  // The way back from a whole state in the user's units.
  std::vector<double> ToSampler(std::vector<double> values) const;
  // For a sampler that does without coordinate 0. Returns how the others made up the intercept.
  Intercept DropIntercept();
  // For a sampler whose coordinates are to be 1/factor times as large, but for the `kept` ones.
  void Rescale(double factor, const std::vector<bool>& kept);

  void AddBlock(ReportedBlock block);
  // All the blocks, as a draw has them.
  Hyperparameters Report(const State& state) const;
  // The values of the parameters, at a state or in a draw.
  std::vector<double> ParametersAt(const State& state) const;
  std::vector<double> ParametersIn(const Hyperparameters& reported) const;

  std::vector<double> offsets;  // Empty for all 0.
  std::vector<double> scales;   // Empty for all 1.
  std::optional<Intercept> intercept;
  std::vector<Mix> mixes;
  // By coordinate, and empty if there are no mixes.
  std::vector<int> mix_of;
  std::vector<std::vector<Part>> parts;
  std::vector<ReportedBlock> blocks;
  std::vector<std::string> parameters;  // The labels of all the blocks.
  std::string noise_label;              // Empty unless there is a noise level, and it is unknown.
};

}  // namespace sticky
