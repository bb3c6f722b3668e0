// Answers about several coordinates at once. They are shares of the draws, so any can be asked for
// after the run.
#pragma once

#include <span>
#include <vector>

#include "core/estimators/summary.h"

namespace sticky {

struct Probability {
  double value;
  double mcse;
};

// A posterior of one number.
struct Spread {
  size_t draws;
  double mean;
  double sd;
  std::array<double, 3> quantiles;  // At 5%, 50% and 95%.
};

// For a target whose atoms are at zero. A sub-model lists its coordinates that could be out, with
// only the leader for each term.
class Joint {
 public:
  struct SubModel {
    std::vector<int> members;
    Probability probability;
  };
  struct Size {
    size_t size;
    Probability probability;
  };
  struct AnyAndAll {
    Probability any;
    Probability all;
  };
  struct Conditional {
    int coordinate;
    Spread spread;
  };

  // The arguments must outlive it.
  Joint(const Target& target, const Summary& summary, const PooledDraws& draws);

  std::vector<SubModel> TopModels(size_t count) const;
  // That of the coordinates whose inclusion probability is above a half.
  SubModel MedianModel() const;
  std::vector<Size> Sizes() const;
  // Held within what the marginal probabilities, which are more precise, allow.
  AnyAndAll OfSet(std::span<const int> coordinates) const;
  // Given that a coordinate is in, for those with enough such draws.
  std::vector<Conditional> Conditionals() const;
  // Of a hyperparameter that the units report.
  Spread Of(std::string_view name) const;

 private:
  // `holds` has an entry for each of the distinct sub-models.
  Probability Share(const std::vector<bool>& holds) const;
  Probability ShareOfModel(size_t model) const;

  const Target& target_;
  const Summary& summary_;
  const PooledDraws& draws_;
  std::vector<std::vector<int>> models_;       // The distinct ones, in order of appearance.
  std::vector<size_t> model_of_;               // For each draw.
  std::vector<std::vector<int>> models_with_;  // For each coordinate.
};

}  // namespace sticky
