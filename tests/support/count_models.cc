#include "tests/support/count_models.h"

#include <algorithm>
#include <cmath>
#include <random>

#include "core/models/regression/model_checks.h"
#include "core/models/regression/regression.h"
#include "tests/support/sampling.h"

namespace sticky::testing {
namespace {

class Simulation {
 public:
  Simulation(uint64_t seed, const CountFaults& faults)
      : random_(seed, 0),
        faults_(faults),
        rows_(static_cast<int>(LogUniform(faults.fewest_rows, 1000))),
        binomial_(Chance(0.4)),
        x_(rows_, static_cast<int>(LogUniform(2, 61))),
        predictor_(rows_) {
    DrawColumns();
    if (faults.raw_offset || Chance(0.6)) DrawOffset();
    DrawCounts();
  }

  absl::StatusOr<Target> MakeTarget() const {
    Table table = ToTable(x_, y_);
    RegressionOptions options;
    options.response = "y";
    options.family = binomial_ ? Family::kLogistic : Family::kPoisson;
    if (!offset_.empty()) table.push_back({options.offset = "offset", offset_, {}});
    if (binomial_) table.push_back({options.trials = "trials", trials_, {}});
    return MakeRegressionTarget(table, options);
  }

 private:
  bool Chance(double probability) { return random_.Uniform() < probability; }
  double LogUniform(double least, double most) {
    return least * std::pow(most / least, random_.Uniform());
  }

  void DrawColumns() {
    const double correlation = Chance(0.5) ? 0 : 0.9 * random_.Uniform();
    std::vector<double> shared(rows_);
    for (double& value : shared) value = random_.Normal();
    const auto effects = static_cast<int>(5 * random_.Uniform());
    for (int j = 0; j < x_.columns; ++j) {
      const double kind = random_.Uniform();
      std::vector<double> column(rows_);
      double largest = 1;
      for (int row = 0; row < rows_; ++row) {
        const double z =
            std::sqrt(correlation) * shared[row] + std::sqrt(1 - correlation) * random_.Normal();
        column[row] = kind < 0.6 ? z
                                 : (kind < 0.8 ? std::exp(1.5 * z) / 3
                                               : (z > 1.3 || row == j % rows_ ? 1 : 0));
        largest = std::max(largest, std::abs(column[row]));
        x_(row, j) = 10 * column[row] + j;
      }
      // No effect moves a row's mean by more than a factor of e⁴.
      if (j < effects)
        AddScaled(std::clamp(0.5 * random_.Normal(), -4 / largest, 4 / largest), column,
                  predictor_);
    }
  }

  void DrawOffset() {
    const double least =
        faults_.raw_offset ? LogUniform(0.2, 1) : (Chance(0.75) ? LogUniform(1, 1e4) : 0.1);
    const double spread = faults_.raw_offset ? LogUniform(5, 15) : LogUniform(1.2, 300);
    for (int row = 0; row < rows_; ++row) {
      const double exposure = LogUniform(least, least * spread);
      offset_.push_back(faults_.raw_offset ? exposure : std::log(exposure));
      predictor_[row] += std::log(exposure / least / std::sqrt(spread));
    }
  }

  void DrawCounts() {
    const double excess = faults_.dispersion - 1;
    const bool sound = excess == 0 && !faults_.raw_offset;
    const double typical = LogUniform(sound ? 0.02 : 0.5, 1000);
    const double most_trials = LogUniform(sound ? 2 : 20, 2000);
    const double odds = LogUniform(sound ? 0.003 : 0.05, 10);
    // A response that never varies would be refused.
    while (y_.empty() || std::ranges::min(y_) == std::ranges::max(y_)) {
      y_.clear();
      trials_.clear();
      for (const double predictor : predictor_) {
        if (!binomial_) {
          double mean = typical * std::exp(predictor);
          if (excess > 0) mean = excess * random_.Gamma(mean / excess);
          y_.push_back(std::poisson_distribution<int64_t>(std::max(mean, 1e-100))(random_));
          continue;
        }
        const double trials = trials_.emplace_back(std::ceil(most_trials * random_.Uniform()));
        double p = 1 / (1 + std::exp(-predictor) / odds);
        if (const double size = (trials - 1) / std::max(excess, 1e-100) - 1;
            excess > 0 && size > 0) {
          const double a = random_.Gamma(size * p) + 1e-100;
          p = a / (a + random_.Gamma(size * (1 - p)));
        }
        y_.push_back(std::binomial_distribution<int>(static_cast<int>(trials), p)(random_));
      }
    }
  }

  Random random_;
  const CountFaults faults_;
  const int rows_;
  const bool binomial_;
  Matrix x_;
  std::vector<double> predictor_;
  std::vector<double> offset_;
  std::vector<double> trials_;
  std::vector<double> y_;
};

}  // namespace

Alarms CountAlarms(int models, const CountFaults& faults, uint64_t first_seed) {
  Alarms alarms;
  for (uint64_t seed = first_seed; seed < first_seed + models; ++seed) {
    const auto target = Share(Simulation(seed, faults).MakeTarget());
    SamplingOptions options;
    options.jumps = true;
    options.clock = 100;
    const std::vector<Draws> draws = Sample(target, options, 1).draws();
    for (const Warning& warning : CheckModel(*target, PooledDraws(*target, draws)))
      ++(warning.code == Warning::Code::kOverdispersed ? alarms.overdispersed : alarms.unlogged);
  }
  return alarms;
}

}  // namespace sticky::testing
