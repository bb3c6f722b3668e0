// Runs chains without a server, and makes problems for them.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/chain/chain.h"
#include "core/models/gaussian.h"
#include "core/tables/table.h"
#include "tests/support/oracle.h"

namespace sticky::testing {

// Throws if there is no target.
std::shared_ptr<const Target> Share(absl::StatusOr<Target> target);

struct Findings : Summary {
  // The standard error of each sd, relative to it, by batch means of the draws' squared deviations.
  std::vector<double> sd_error;
};

Findings FindingsOf(const Plan& plan, const std::vector<std::unique_ptr<Chain>>& chains);

// Chains that have run to `options.clock`.
class Sample {
 public:
  Sample(std::shared_ptr<const Target> target, const SamplingOptions& options, int chains = 4);

  const Plan& plan() const { return plan_; }
  Chain& chain(int number) { return *chains_[number]; }
  const Findings& summary() const { return summary_; }
  std::vector<Draws> draws() const;

 private:
  Plan plan_;
  std::vector<std::unique_ptr<Chain>> chains_;
  Findings summary_;
};

// Empty if every estimate is within 4.5 of its own standard errors of the exact value, and those
// errors are small enough for that to mean something. Otherwise it says which is not. The exact
// answer has the means of any parameters after the coordinates'.
std::string Disagreement(const Findings& summary, const Exact& exact, double largest_mcse = 0.006);

// Correlated coordinates on uneven scales, of which the last never sticks. With a bandwidth, the
// precision is zero that far from the diagonal and beyond.
GaussianModel RandomGaussian(int dimension, uint64_t seed, int bandwidth = 1 << 30);

// The same model on the sparse kernel.
absl::StatusOr<Target> MakeSparse(const GaussianModel& model);

// Correlated columns with offsets and uneven scales, and effects from strong to none.
LinearProblem RandomRegression(int rows, int columns, uint64_t seed);

// As RandomRegression, with a response of 0 and 1, and this share of the predictors zero.
LinearProblem RandomClassification(int rows, int columns, uint64_t seed, double zeros = 0);

// A view with the columns x1, x2, ... and y.
Table ToTable(const Matrix& x, const std::vector<double>& y);

}  // namespace sticky::testing
