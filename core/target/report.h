// What a run says about a target.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include "core/target/units.h"
#include "core/target/warning.h"

namespace sticky {

// Of one coordinate, in the user's units.
struct Estimate {
  double inclusion;
  double mcse;
  double mean;
  double sd;
  double ess;
  double rhat;
};

struct Summary {
  static constexpr double kLargestAgreeingRhat = 1.01;

  bool Converged(double mcse) const {
    return max_mcse <= mcse && max_rhat <= kLargestAgreeingRhat && searched && refreshed;
  }

  void Transfer(Archive& archive) {
    archive.Require(archive.Tagged("estimates", estimates) && archive.Tagged("derived", derived) &&
                    archive.Tagged("largest", max_mcse, max_rhat));
    archive.Tagged("parameters", parameters);
    archive.Tagged("derived_mcse", derived_mcse);
  }

  std::vector<Estimate> estimates;
  std::vector<Estimate> parameters;  // Of the units.
  std::vector<double> derived;
  std::vector<double> derived_mcse;  // Empty if a chain began before there were such errors.
  double max_mcse = 0;
  double max_rhat = 1;
  // The rest are not stored, since a job keeps them as warnings.
  std::vector<int>
      conflicts;          // Coordinates whose shares of time belie their conditional estimates.
  bool searched = true;   // Whether the chains' searches for modes had the time to end.
  bool refreshed = true;  // See Plan::IsRefreshedBy.
  bool audited = false;
  // By coordinate, the part of its error that is for modes which the chains keep away from.
  std::vector<std::pair<int, double>> unvisited;
};

// A function of the whole state, which chains average on their grid of steps.
struct Derived {
  size_t size = 0;
  std::function<void(std::span<const double> position, std::span<double> sums)> add;
  // What the error of value k is measured against, given the means, when it counts towards
  // convergence. Zero for a probability.
  std::function<double(std::span<const double> means, size_t k)> unit;
};

// A result in the shape of a matrix.
struct Grid {
  bool IsIn(const Summary& summary) const {
    return !needs_derived_mcse || !summary.derived_mcse.empty();
  }

  std::string name;
  int rows;
  int columns;
  std::vector<std::string> labels;
  std::function<double(const Summary&, int row, int column)> value;
  bool needs_derived_mcse = false;  // These come last.
};

// The grids of a model whose coordinates themselves form a matrix.
inline constexpr std::array kGridsOfEstimates = {std::pair{"inclusion", &Estimate::inclusion},
                                                 std::pair{"mean", &Estimate::mean}};

struct LocusFit;
struct RegressionFacts;

// How to put a target's results in the user's terms.
struct Report {
  Units units;
  std::function<std::string(int)> name;
  Derived derived;
  std::vector<Grid> grids;                            // Any first one is "inclusion".
  std::shared_ptr<const RegressionFacts> regression;  // Null for any other model.
  std::shared_ptr<const LocusFit> locus;              // Null but for fine-mapping.
  int64_t observations = 0;
  std::vector<Warning> warnings;  // From preparing the model.
  // If set, it looks in a result for a sign that the model misleads.
  std::function<std::optional<Warning>(const Summary&)> check;
};

}  // namespace sticky
