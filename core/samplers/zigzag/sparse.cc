// The rate of coordinate i rises no faster than  aᵢ Σⱼ|Γᵢⱼ|aⱼ,  whatever its neighbours do. So an
// event reschedules its own coordinate alone, and may run as soon as no neighbour has an earlier
// one. That needs no priority queue: a step is one sweep in memory order, which runs any earlier
// neighbour first.
#include <algorithm>
#include <cmath>
#include <vector>

#include "core/numerics/large_vector.h"
#include "core/potentials/sparse_quadratic.h"
#include "core/samplers/zigzag/zigzag.h"

namespace sticky {
namespace {

double EventCost(const SparseQuadratic& potential) {
  const SparseMatrix& neighbours = potential.neighbours();
  return 40 + 3 * static_cast<double>(neighbours.values.size()) / neighbours.rows;
}

class SparseZigZag : public Sampler {
 public:
  SparseZigZag(const SparseQuadratic& potential, const SamplerContext& context, const State& start)
      : potential_(potential),
        context_(context),
        event_cost_(static_cast<int64_t>(EventCost(potential))),
        sites_(LargeVector<Site>(start.position.size())),
        steepest_(start.position.size()) {
    const SparseMatrix& neighbours = potential.neighbours();
    for (int i = 0; i < neighbours.rows; ++i) {
      double sum = potential.diagonal()[i] * context.speed(i);
      double gradient = potential.diagonal()[i] * start.position[i] - potential.linear()[i];
      for (size_t k = neighbours.starts[i]; k < neighbours.starts[i + 1]; ++k) {
        sum += std::abs(neighbours.values[k]) * context.speed(neighbours.indices[k]);
        gradient += neighbours.values[k] * start.position[neighbours.indices[k]];
      }
      steepest_[i] = context.speed(i) * sum;
      const double velocity = context.random.Sign() * context.speed(i);
      if (start.position[i] == 0 && context.target.spikes.Sticks(i)) {
        sites_[i] = {0, 0, context.FirstStay(i, velocity), velocity};
      } else {
        context.trace.Place(i, start.position[i], velocity);
        Move(i, 0, start.position[i], velocity, velocity * gradient);
      }
    }
  }

  absl::StatusOr<bool> Advance(int64_t& allowance, State& state) override {
    const double end = context_.step_length;
    const int dimension = static_cast<int>(sites_.size());
    int64_t left = allowance;
    int i = current_;
    while (true) {
      if (waiting_.empty()) {
        while (i < dimension && !(sites_[i].next < end)) ++i;
        if (i == dimension) break;
      }
      if (left <= 0) {
        current_ = i;
        allowance = left;
        return false;
      }
      const auto [earlier, gradient] = Survey(i);
      if (earlier != i) {
        waiting_.push_back(i);
        i = earlier;
        continue;
      }
      if (!RunEvent(i, gradient)) {
        return BoundViolated(context_.target, i, sites_[i].velocity * gradient, sites_[i].pending);
      }
      left -= event_cost_;
      if (!waiting_.empty()) {
        i = waiting_.back();
        waiting_.pop_back();
      }
    }
    allowance = left;
    current_ = 0;
    for (i = 0; i < dimension; ++i) {
      Site& site = sites_[i];
      state.position[i] = site.origin += site.velocity * end;
      state.velocity[i] = site.velocity;
      site.next -= end;
    }
    return true;
  }

  void Transfer(Archive& archive) override { archive(sites_, current_, waiting_); }

 private:
  static constexpr double kReachesZero = -1;

  struct alignas(32) Site {
    double origin;    // The position at time t is origin + velocity t.
    double velocity;  // Zero while frozen.
    double next;      // The time of its next event.
    // While frozen, its old velocity. Otherwise the bound at `next`, or kReachesZero.
    double pending;
  };

  struct Surveyed {
    int earliest;     // Among the site and its neighbours.
    double gradient;  // At the site's next event, if that is the earliest.
  };

  Surveyed Survey(int i) const {
    const SparseMatrix& neighbours = potential_.neighbours();
    const double time = sites_[i].next;
    double earliest_time = time;
    Surveyed found{i, potential_.diagonal()[i] * (sites_[i].origin + sites_[i].velocity * time) -
                          potential_.linear()[i]};
    for (size_t k = neighbours.starts[i]; k < neighbours.starts[i + 1]; ++k) {
      const int j = neighbours.indices[k];
      const Site& other = sites_[j];
      found.gradient += neighbours.values[k] * (other.origin + other.velocity * time);
      found.earliest = other.next < earliest_time ? j : found.earliest;
      earliest_time = std::min(earliest_time, other.next);
    }
    return found;
  }

  // False if the rate passed its bound.
  bool RunEvent(int i, double gradient) {
    const Site site = sites_[i];
    const double time = site.next;
    if (site.velocity == 0) {
      context_.trace.Thaw(i, time, site.pending);
      Move(i, time, 0, site.pending, site.pending * gradient);
    } else if (site.pending == kReachesZero) {
      context_.trace.Freeze(i, time, site.velocity);
      const auto [budget, velocity] = context_.sticking.Draw(site.velocity, context_.random);
      sites_[i] = {0, 0, time + budget * context_.Stay(i, velocity), velocity};
    } else {
      const double rate = site.velocity * gradient;
      if (!(rate <= site.pending) && Exceeds(rate, site.pending, 1e3 * std::sqrt(steepest_[i])))
        return false;
      const double position = site.origin + site.velocity * time;
      if (context_.random.Uniform() * site.pending < rate) {
        context_.trace.Reflect(i, time, position, site.velocity);
        Move(i, time, position, -site.velocity, -rate);
      } else {
        context_.trace.Reject();
        Move(i, time, position, site.velocity, rate);
      }
    }
    return true;
  }

  void Move(int i, double time, double position, double velocity, double rate) {
    const double steepest = steepest_[i];
    const double positive = std::max(rate, 0.0);
    const double bound =
        std::sqrt(positive * positive + 2 * steepest * context_.random.Exponential());
    const double proposal = (bound - rate) / steepest;
    const double hit = -position / velocity;
    const bool freezes = hit > 0 && hit < proposal && context_.target.spikes.Sticks(i);
    sites_[i] = {.origin = position - velocity * time,
                 .velocity = velocity,
                 .next = time + (freezes ? hit : proposal),
                 .pending = freezes ? kReachesZero : bound};
  }

  const SparseQuadratic& potential_;
  const SamplerContext context_;
  const int64_t event_cost_;
  std::vector<Site> sites_;
  std::vector<double> steepest_;
  int current_ = 0;
  // Sites that wait for an earlier neighbour. The first is where the sweep has got to.
  std::vector<int> waiting_;
};

}  // namespace

std::optional<Kernel> BindSparseZigZag(const Target& target, SpeedOf /*speed*/) {
  const auto* potential = dynamic_cast<const SparseQuadratic*>(target.potential.get());
  if (potential == nullptr) return std::nullopt;
  return Kernel{.event_cost = EventCost(*potential),
                .chain_bytes = 48.0 * target.dimension(),
                .make = [potential](const SamplerContext& context, const State& start) {
                  return std::make_unique<SparseZigZag>(*potential, context, start);
                }};
}

}  // namespace sticky
