#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/archive.h"
#include "core/estimators/path_integrals.h"
#include "core/target/target.h"

namespace sticky {

// One chain's averages over its steps since the warm-up, and their batch means. Values are on the
// sampler's scale, with any mixes, but for the intercept, which is in the user's units.
//
// Memory does not grow with the run: when the batches are all used, neighbours merge.
class Averages {
  template <typename Value>
  double Mixed(int i, const Value& value) const {
    const Units& units = target_->report.units;
    return units.MixOf(i) < 0 ? value(i) : units.mixes[units.MixOf(i)].Of(value);
  }

 public:
  // Floats suffice for error bars, as values are relative to the coordinate's centre and width.
  struct BatchMean {
    float inclusion;
    float value;
  };

  // The most batches that a chain keeps. It has at least half as many, once it has the steps.
  static int BatchCapacity(int dimension);
  // The first number of steps above `steps` at which a batch ends.
  static int64_t NextBatchEnd(int dimension, int64_t steps);

  // Starts at `state`, and restarts `integrals` about it. Both references must outlive it.
  Averages(const Target& target, const State& state, PathIntegrals& integrals);

  // Takes a step's integrals, and restarts them. `inclusion` holds the conditional probabilities at
  // the step's end, or is empty to count time away from zero.
  void AddStep(double length, const State& state, std::span<const double> inclusion);

  int64_t steps() const { return steps_; }
  double Inclusion(int i) const { return totals_[i].inclusion / static_cast<double>(steps_); }
  double Mean(int i) const {
    return Mixed(i, [this](int j) {
      return StayedAtZero(j) ? 0 : Centre(j) + totals_[j].first / static_cast<double>(steps_);
    });
  }
  double Variance(int i) const;
  // Whether it has been both at an atom and away.
  bool Switched(int i) const { return sides_[i] == (kIn | kOut); }
  double Derived(size_t k) const { return derived_[k] / static_cast<double>(steps_); }

  int64_t steps_per_batch() const { return steps_per_batch_; }
  int batches() const { return static_cast<int>(batches_.size()); }
  double BatchInclusion(int batch, int i) const { return batches_[batch][i].inclusion; }
  double BatchValue(int batch, int i) const {
    return Mixed(i, [&](int j) {
      return Centre(j) + batches_[batch][j].value * target_->calibration.width[j];
    });
  }

  // Beside conditional probabilities it keeps the plain shares of time, to check them by.
  bool has_shares() const { return !shares_.empty(); }
  double Share(int i) const { return shares_[i].total / static_cast<double>(steps_); }
  double BatchShare(int batch, int i) const { return share_batches_[batch][i]; }

  // Of the units' parameters, on the grid of steps.
  double ParameterMean(size_t k) const {
    return parameters_[k].centre + parameters_[k].first / static_cast<double>(steps_);
  }
  double ParameterVariance(size_t k) const { return VarianceOf(parameters_[k]); }
  double BatchParameter(int batch, size_t k) const {
    return parameters_[k].centre + parameter_batches_[batch][k];
  }

  // A chain of format 1 has only the means of its derived values.
  bool has_derived_batches() const { return !derived_sums_.empty(); }
  double DerivedVariance(size_t k) const { return VarianceOf(derived_sums_[k]); }
  double BatchDerived(int batch, size_t k) const {
    return derived_sums_[k].centre + derived_batches_[batch][k];
  }

  void TransferDerived(Archive& archive) {
    archive(derived_sums_, closed_derived_, derived_batches_);
  }
  void ForgetDerivedBatches() { derived_sums_.clear(); }
  void TransferParameters(Archive& archive) {
    archive(parameters_, closed_parameters_, parameter_batches_);
  }
  void TransferShares(Archive& archive) { archive(shares_, share_batches_); }
  void TransferMixes(Archive& archive) { archive(mixes_); }
  void Transfer(Archive& archive) {
    archive(steps_, steps_per_batch_, totals_, sides_, intercept_, derived_, batches_);
  }

 private:
  static constexpr uint8_t kIn = 1;
  static constexpr uint8_t kOut = 2;

  struct Totals {
    double inclusion = 0;
    double first = 0;
    double second = 0;
    // The first two, as they stood when the open batch began.
    double closed_inclusion = 0;
    double closed_first = 0;
  };
  struct ShareTotals {
    double total;
    double closed;
  };
  // The intercept and the mixes depend on other coordinates, so their squares are averaged on the
  // grid of steps.
  struct GridSums {
    void Add(double value) {
      first += value - centre;
      second += (value - centre) * (value - centre);
    }

    double centre = 0;
    double first = 0;
    double second = 0;
  };

  double Centre(int i) const {
    return target_->report.units.IsIntercept(i) ? intercept_.centre : (*integrals_)[i].centre;
  }
  // Its centre may still be elsewhere, if a jump took it out at once.
  bool StayedAtZero(int i) const {
    return sides_[i] == kOut && !target_->spikes.Needs(kGridOfAtoms);
  }
  double VarianceOf(const GridSums& sums) const;
  std::vector<double> DerivedAt(const State& state) const;
  void StartShares();
  void CloseBatch();

  const Target* target_;
  PathIntegrals* integrals_;
  int64_t steps_ = 0;
  int64_t steps_per_batch_ = 1;
  std::vector<Totals> totals_;
  std::vector<uint8_t> sides_;
  GridSums intercept_;
  std::vector<GridSums> mixes_;
  std::vector<GridSums> parameters_;
  std::vector<double> closed_parameters_;
  std::vector<std::vector<double>> parameter_batches_;
  std::vector<double> derived_;
  std::vector<GridSums> derived_sums_;
  std::vector<double> closed_derived_;
  std::vector<std::vector<double>> derived_batches_;
  std::vector<std::vector<BatchMean>> batches_;
  std::vector<ShareTotals> shares_;
  std::vector<std::vector<float>> share_batches_;
};

}  // namespace sticky
