// Each coordinate keeps its gradient and that gradient's slope, so that its next event has a closed
// form. A change of velocity reschedules the neighbours.
#include <algorithm>
#include <cmath>
#include <vector>

#include "core/numerics/simd.h"
#include "core/numerics/tournament.h"
#include "core/potentials/sparse_quadratic.h"
#include "core/samplers/zigzag/momenta.h"
#include "core/samplers/zigzag/zigzag.h"

namespace sticky {
namespace {

constexpr int64_t kSiteCost = 40;

double EventCost(const SparseQuadratic& potential) {
  const SparseMatrix& neighbours = potential.neighbours();
  return kSiteCost * (2 + static_cast<double>(neighbours.values.size()) / neighbours.rows);
}

class SparseHamiltonian : public Sampler {
 public:
  SparseHamiltonian(const SparseQuadratic& potential, const SamplerContext& context,
                    const State& start)
      : potential_(potential),
        neighbours_(potential.neighbours()),
        context_(context),
        momenta_(context, neighbours_.rows),
        sites_(neighbours_.rows),
        queue_(neighbours_.rows) {
    for (int i = 0; i < neighbours_.rows; ++i) {
      const double velocity = context.random.Sign() * context.speed(i);
      Site& site = sites_[i] = {.position = start.position[i]};
      if (site.position == 0 && context.target.spikes.Sticks(i)) {
        site.thaw_velocity = velocity;
        queue_.Set(i, context.FirstStay(i, velocity));
      } else {
        context.trace.Place(i, site.position, site.velocity = velocity);
        site.energy = context.random.Exponential();
      }
    }
    Recompute();
  }

  absl::StatusOr<bool> Advance(int64_t& allowance, State& state) override {
    if (allowance <= 0) return false;
    const double end = context_.step_length;
    while (std::min(queue_.earliest().time, momenta_.refresh_time()) < end) {
      if (allowance <= 0) return false;
      const auto [time, i] = queue_.earliest();
      if (time < momenta_.refresh_time()) {
        RunEvent(static_cast<int>(i), time);
        allowance -= static_cast<int64_t>(EventCost(potential_));
      } else {
        Refresh();
        allowance -= kSiteCost * neighbours_.rows;
      }
    }
    queue_.Rebase(end);
    momenta_.Rebase(end);
    for (size_t i = 0; i < sites_.size(); ++i) {
      sites_[i].MoveTo(end);
      sites_[i].time = 0;
      state.position[i] = sites_[i].position;
      state.velocity[i] = sites_[i].velocity;
    }
    return true;
  }

  void Transfer(Archive& archive) override { archive(momenta_, sites_, queue_); }

 private:
  // As of `time`.
  struct Site {
    void MoveTo(double now) {
      const double elapsed = now - time;
      time = now;
      position += velocity * elapsed;
      energy = std::max(energy - velocity * (gradient + slope * elapsed / 2) * elapsed, 0.0);
      gradient += slope * elapsed;
    }

    double time = 0;
    double position = 0;
    double velocity = 0;  // Zero while frozen.
    double energy = 0;
    double gradient = 0;
    double slope = 0;
    double thaw_velocity = 0;
    int64_t freezes = 0;  // Whether its next event is at zero.
  };

  // The first t at which the energy e - rt - st²/2 falls through zero.
  void Schedule(int i) {
    Site& site = sites_[i];
    if (site.velocity == 0) return;
    const double rate = site.velocity * site.gradient;
    const double rise = site.velocity * site.slope;
    const double square = rate * rate + 2 * rise * site.energy;
    double flip = kNever;
    if (rate > 0 && square >= 0) flip = 2 * site.energy / (rate + std::sqrt(square));
    if (rate <= 0 && rise > 0) flip = (std::sqrt(square) - rate) / rise;
    const double hit = -site.position / site.velocity;
    site.freezes = hit > 0 && hit < flip && context_.target.spikes.Sticks(i) ? 1 : 0;
    queue_.Set(i, site.time + (site.freezes != 0 ? hit : flip));
  }

  void RunEvent(int i, double time) {
    Site& site = sites_[i];
    site.MoveTo(time);
    const double before = site.velocity;
    if (before == 0) {
      context_.trace.Thaw(i, time, site.velocity = site.thaw_velocity);
      site.energy = momenta_.Take(i);
    } else if (site.freezes != 0) {
      context_.trace.Freeze(i, time, before);
      momenta_.Keep(i, site.energy);
      const auto [stay, velocity] = context_.sticking.Draw(before, context_.random);
      site.position = site.velocity = 0;
      site.thaw_velocity = velocity;
      queue_.Set(i, time + stay * context_.Stay(i, velocity));
    } else {
      context_.trace.Reflect(i, time, site.position, before);
      site.velocity = -before;
      site.energy = 0;
    }
    const double change = site.velocity - before;
    site.slope += potential_.diagonal()[i] * change;
    Schedule(i);
    for (size_t k = neighbours_.starts[i]; k < neighbours_.starts[i + 1]; ++k) {
      const int j = neighbours_.indices[k];
      sites_[j].MoveTo(time);
      sites_[j].slope += neighbours_.values[k] * change;
      Schedule(j);
    }
  }

  void Refresh() {
    const double time = momenta_.refresh_time();
    momenta_.Refresh();
    for (int i = 0; i < neighbours_.rows; ++i) {
      Site& site = sites_[i];
      site.MoveTo(time);
      if (site.velocity == 0 || !momenta_.Renews()) continue;
      site.energy = context_.random.Exponential();
      if (context_.random.Sign() > 0) continue;
      context_.trace.Turn(i, time, site.position, site.velocity);
      site.velocity = -site.velocity;
    }
    Recompute();
  }

  // When all sites are at one time. It also removes the rounding that updates have gathered.
  void Recompute() {
    for (int i = 0; i < neighbours_.rows; ++i) {
      Site& site = sites_[i];
      site.gradient = potential_.diagonal()[i] * site.position - potential_.linear()[i];
      site.slope = potential_.diagonal()[i] * site.velocity;
      for (size_t k = neighbours_.starts[i]; k < neighbours_.starts[i + 1]; ++k) {
        site.gradient += neighbours_.values[k] * sites_[neighbours_.indices[k]].position;
        site.slope += neighbours_.values[k] * sites_[neighbours_.indices[k]].velocity;
      }
      Schedule(i);
    }
  }

  const SparseQuadratic& potential_;
  const SparseMatrix& neighbours_;
  const SamplerContext context_;
  Momenta momenta_;
  std::vector<Site> sites_;
  Tournament queue_;
};

}  // namespace

std::optional<Kernel> BindSparseHamiltonian(const Target& target, SpeedOf speed) {
  const auto* potential = dynamic_cast<const SparseQuadratic*>(target.potential.get());
  if (potential == nullptr) return std::nullopt;
  const std::vector<double>& width = target.calibration.width;
  const auto multiply = [&](std::span<const double> direction, std::span<double> product) {
    std::vector<double> x = width;
    Multiply(direction, x);
    for (int i = 0; i < target.dimension(); ++i) {
      product[i] = width[i] * (potential->diagonal()[i] * x[i] + potential->linear()[i] -
                               potential->Pull(i, x));
    }
  };
  return Kernel{.event_cost = EventCost(*potential),
                .chain_bytes = 136.0 * target.dimension(),
                .make =
                    [potential](const SamplerContext& context, const State& start) {
                      return std::make_unique<SparseHamiltonian>(*potential, context, start);
                    },
                .refreshes = true,
                .refresh_rate = HamiltonianRefreshRate(
                    multiply, width.size(), 3 * potential->PullCost(0).value_or(0), target, speed)};
}

}  // namespace sticky
