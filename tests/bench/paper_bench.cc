// The paper's own algorithms for the heart and the logistic example, written plainly with a binary
// heap, as references. They keep no estimates, and start from the typical state.
#include <cmath>
#include <queue>
#include <random>
#include <vector>

#include "core/numerics/poisson_time.h"
#include "core/potentials/glm/glm.h"
#include "core/potentials/sparse_quadratic.h"
#include "tests/bench/timing.h"

namespace sticky::testing {
namespace {

// The local sticky Zig-Zag with unit speeds. A subclass gives the bound and the rate.
class PlainZigZag {
 public:
  explicit PlainZigZag(const Target& target) : target_(target), particles_(target.dimension()) {
    for (int i = 0; i < target.dimension(); ++i) {
      particles_[i].position = target.calibration.typical.position[i];
      particles_[i].velocity = Uniform() < 0.5 ? 1 : -1;
      particles_[i].frozen = target.calibration.typical.position[i] == 0;
    }
  }
  virtual ~PlainZigZag() = default;

  int64_t RunUntil(double end) {
    if (queue_.empty()) {
      for (int i = 0; i < target_.dimension(); ++i) Schedule(i);
    }
    int64_t events = 0;
    while (-queue_.top().first < end) {
      const int i = queue_.top().second;
      now_ = -queue_.top().first;
      queue_.pop();
      Particle& p = particles_[i];
      const double bound = p.bound.level + p.bound.slope * (now_ - p.time);
      p.position = Position(i);
      p.time = now_;
      if (p.frozen || p.hits) {
        p.frozen = !p.frozen;
        p.position = 0;
        ++events;
      } else if (!p.expires && Uniform() * bound < p.velocity * Derivative(i)) {
        p.velocity = -p.velocity;
        ++events;
      }
      Schedule(i);
    }
    return events;
  }

 protected:
  struct Bound {
    double level = 0;
    double slope = 0;
    double horizon = kNever;
  };
  virtual Bound BoundOf(int i, double velocity) = 0;
  virtual double Derivative(int i) = 0;

  double Uniform() { return std::uniform_real_distribution<double>()(random_); }
  double Position(int i) const {
    const Particle& p = particles_[i];
    return p.frozen ? 0 : p.position + p.velocity * (now_ - p.time);
  }

 private:
  struct Particle {
    double position = 0;
    double velocity = 0;
    double time = 0;
    Bound bound;
    bool frozen = false;
    bool hits = false;
    bool expires = false;
  };

  void Schedule(int i) {
    Particle& p = particles_[i];
    const double hazard = std::exponential_distribution<double>()(random_);
    double wait = hazard / target_.spikes.kappa[i];
    if (!p.frozen) {
      p.bound = BoundOf(i, p.velocity);
      const double hit = p.position * p.velocity < 0 ? std::abs(p.position) : kNever;
      wait = std::min({PoissonTime(p.bound.level, p.bound.slope, hazard), p.bound.horizon, hit});
      p.hits = wait == hit;
      p.expires = wait == p.bound.horizon;
    }
    queue_.emplace(-(now_ + wait), i);
  }

  const Target& target_;
  std::vector<Particle> particles_;
  std::priority_queue<std::pair<double, int>> queue_;
  std::mt19937_64 random_{1};
  double now_ = 0;
};

// The constant bound (c + v∂Ψ)⁺ for a time 1/c, with c² the Lipschitz constant.
class PlainHeart : public PlainZigZag {
 public:
  explicit PlainHeart(const Target& target)
      : PlainZigZag(target), potential_(dynamic_cast<const SparseQuadratic&>(*target.potential)) {}

 private:
  Bound BoundOf(int i, double velocity) override {
    const double c = std::sqrt(0.1 + 8 * 2 + 2);
    return {.level = std::max(c + velocity * Derivative(i), 0.0), .horizon = 1 / c};
  }
  double Derivative(int i) override {
    const SparseMatrix& neighbours = potential_.neighbours();
    double sum = potential_.diagonal()[i] * Position(i) - potential_.linear()[i];
    for (size_t k = neighbours.starts[i]; k < neighbours.starts[i + 1]; ++k) {
      sum += neighbours.values[k] * Position(neighbours.indices[k]);
    }
    return sum;
  }

  const SparseQuadratic& potential_;
};

// Uniform rows, and the bound Cᵢ|Γᵢ|(‖x - x*‖ + t‖v‖). Two things favour it: x* is Sticky's sparse
// mode, which is nearer than the paper's dense one, and ‖x - x*‖ is held at one width a coordinate,
// at no cost, where the paper takes O(d) to find it. So its time is a lower limit.
class PlainLogistic : public PlainZigZag {
 public:
  explicit PlainLogistic(const Target& target)
      : PlainZigZag(target),
        potential_(dynamic_cast<const Glm&>(*target.potential)),
        rows_(potential_.design().rows()),
        columns_(target.dimension()),
        lipschitz_(target.dimension()),
        reference_(potential_.design().Times(target.calibration.typical.position)) {
    const std::vector<double> residual =
        potential_.DerivativesAt(target.calibration.typical).residual;
    std::vector<double> row_square(rows_.size());
    for (int i = 0; i < target.dimension(); ++i) {
      potential_.design().ForEach(i, [&](int row, double value) {
        rows_[row].emplace_back(i, value);
        columns_[i].emplace_back(row, value);
        row_square[row] += value * value;
      });
      gradient_.push_back(potential_.design().Dot(i, residual));
      if (target.calibration.typical.position[i] != 0)
        distance_ = std::hypot(distance_, target.calibration.width[i]);
    }
    for (int i = 0; i < target.dimension(); ++i) {
      for (const auto& [row, value] : columns_[i]) {
        lipschitz_[i] = std::max(lipschitz_[i], std::abs(value) * std::sqrt(row_square[row]) / 4);
      }
      lipschitz_[i] *= static_cast<double>(columns_[i].size());
    }
  }

 private:
  double Smooth(int i) const { return gradient_[i] + potential_.ridge()[i] * Position(i); }

  Bound BoundOf(int i, double velocity) override {
    return {.level = std::max(velocity * Smooth(i), 0.0) + lipschitz_[i] * distance_,
            .slope = lipschitz_[i] * std::sqrt(columns_.size()) + potential_.ridge()[i]};
  }
  double Derivative(int i) override {
    const auto count = static_cast<double>(columns_[i].size());
    const auto [row, value] = columns_[i][static_cast<size_t>(Uniform() * count)];
    double predictor = 0;
    for (const auto& [j, entry] : rows_[row]) predictor += entry * Position(j);
    return Smooth(i) +
           count * value * (1 / (1 + std::exp(-predictor)) - 1 / (1 + std::exp(-reference_[row])));
  }

  const Glm& potential_;
  std::vector<std::vector<std::pair<int, double>>> rows_, columns_;
  std::vector<double> lipschitz_, reference_, gradient_;
  double distance_ = 0;
};

void HeartPaper(benchmark::State& state) {
  const auto target = ExampleTarget("heart", 1000);
  PlainHeart sampler(*target);
  sampler.RunUntil(1);
  while (state.KeepRunning()) CountEvents(state, sampler.RunUntil(11));
}

void LogisticPaper(benchmark::State& state) {
  const auto target = ExampleTarget("logistic", 48'250);
  while (state.KeepRunning()) CountEvents(state, PlainLogistic(*target).RunUntil(100));
}

BENCHMARK(HeartPaper)->Iterations(1)->Unit(benchmark::kMillisecond);
BENCHMARK(LogisticPaper)->Iterations(1)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace sticky::testing
