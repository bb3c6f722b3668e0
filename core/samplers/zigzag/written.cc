// Each coordinate bounds its rate for a while ahead, on a box that holds its neighbours whatever
// they do. So an event reschedules its own coordinate alone, and costs only the terms that it is
// in.
#include <algorithm>
#include <cmath>
#include <vector>

#include "core/numerics/tournament.h"
#include "core/potentials/written/density.h"
#include "core/samplers/zigzag/zigzag.h"

namespace sticky {
namespace {

// A bound of slope s that lasts for a time h gives about √(sh²) proposals. Its horizon adapts so
// that those cost about as much as it does, and one that would give far more is not used. Thinning
// is exact under any horizon.
constexpr double kWantedProduct = 25;
constexpr double kLargestProduct = 400;
constexpr double kLongestHorizon = 1e3;  // In widths.

double EventCost(const WrittenFunction& function, int i) {
  return 60 + 2 * static_cast<double>(function.neighbours(i).size()) + function.PartialCost(i);
}

class WrittenZigZag : public Sampler {
 public:
  WrittenZigZag(const WrittenDensity& density, const SamplerContext& context, const State& start)
      : density_(density),
        function_(density.function()),
        context_(context),
        sites_(start.position.size()),
        queue_(function_.dimension()),
        point_(sites_.size()),
        box_(sites_.size()) {
    for (int i = 0; i < function_.dimension(); ++i) sites_[i].horizon = Crossing(i);
    Place(start);
  }

  absl::StatusOr<bool> Advance(int64_t& allowance, State& state) override {
    if (allowance <= 0) return false;
    const double end = context_.step_length;
    while (queue_.earliest().time < end) {
      if (allowance <= 0) return false;
      const auto i = static_cast<int>(queue_.earliest().index);
      allowance -= static_cast<int64_t>(EventCost(function_, i));
      STICKY_RETURN_IF_ERROR(RunEvent(i, allowance));
      queue_.Set(i, sites_[i].next);
    }
    queue_.Rebase(end);
    for (size_t i = 0; i < sites_.size(); ++i) {
      Site& site = sites_[i];
      state.position[i] = site.origin += site.velocity * end;
      state.velocity[i] = site.velocity;
      site.next -= end;
      site.expiry -= end;
    }
    return true;
  }

  bool Restart(const State& start) override {
    Place(start);
    return true;
  }

  void Transfer(Archive& archive) override { archive(sites_, queue_); }

 private:
  // NOLINTNEXTLINE(performance-enum-size): a saved Site must have no padding.
  enum class Due : int64_t { kStart, kProposal, kExpiry, kFreeze, kThaw };

  struct Site {
    double At(double time) const { return origin + velocity * time; }

    double origin = 0;
    double velocity = 0;  // Zero while frozen.
    double next = 0;      // The time of its next event.
    Due due = Due::kStart;
    double pending = 0;  // While frozen, its old velocity. Otherwise the bound at `next`.
    double slope = 0;    // The rate rises no faster than this until `expiry`.
    double expiry = 0;
    double horizon = 0;  // For the next bound.
  };

  double Crossing(int i) const { return context_.target.calibration.width[i] / context_.speed(i); }

  void Place(const State& start) {
    for (int i = 0; i < function_.dimension(); ++i) {
      const double velocity = context_.random.Sign() * context_.speed(i);
      Site& site = sites_[i] = {.origin = start.position[i], .horizon = sites_[i].horizon};
      if (site.origin == 0 && context_.target.spikes.Sticks(i)) {
        Rest(site, context_.FirstStay(i, velocity), velocity);
      } else {
        context_.trace.Place(i, site.origin, site.velocity = velocity);
      }
      queue_.Set(i, site.next);
    }
  }

  static void Rest(Site& site, double until, double velocity) {
    site.origin = site.velocity = 0;
    site.next = until;
    site.due = Due::kThaw;
    site.pending = velocity;
  }

  absl::Status RunEvent(int i, int64_t& allowance) {
    Site& site = sites_[i];
    const double time = site.next;
    const double position = site.At(time);
    if (site.due == Due::kFreeze) {
      context_.trace.Freeze(i, time, site.velocity);
      const auto [stay, velocity] = context_.sticking.Draw(site.velocity, context_.random);
      Rest(site, time + stay * context_.Stay(i, velocity), velocity);
      return absl::OkStatus();
    }
    for (const int j : function_.neighbours(i)) point_[j] = sites_[j].At(time);
    const double partial = function_.Partial(i, point_);
    if (!std::isfinite(partial)) return Unbounded(i, time);
    const double rate = site.velocity * partial;
    if (site.due == Due::kThaw) {
      context_.trace.Thaw(i, time, site.velocity = site.pending);
    } else if (site.due != Due::kStart &&
               Exceeds(
                   rate, site.pending,
                   2 * std::abs(site.pending) + 1e3 * (std::sqrt(site.slope) + 1 / Crossing(i)))) {
      return BoundViolated(context_.target, i, rate, site.pending);
    }
    if (site.due == Due::kProposal && context_.random.Uniform() * site.pending < rate) {
      context_.trace.Reflect(i, time, position, site.velocity);
      site.velocity = -site.velocity;
    } else if (site.due == Due::kProposal) {
      context_.trace.Reject();
    }
    site.origin = position - site.velocity * time;
    if (site.expiry <= time && !Renew(i, time, allowance)) {
      site.due = Due::kStart;  // It tries again at once.
      const double least = std::max(WrittenDensity::kSmallestRadius * Crossing(i), 1e-14 * time);
      return site.horizon > least ? absl::OkStatus() : Unbounded(i, time);
    }
    Schedule(i, time, position, site.velocity * partial);
    return absl::OkStatus();
  }

  // False if the horizon was too long.
  bool Renew(int i, double time, int64_t& allowance) {
    Site& site = sites_[i];
    const double horizon = site.horizon;
    for (const int j : function_.neighbours(i)) {
      const Site& other = sites_[j];
      const bool rests = other.velocity == 0 && other.next >= time + horizon;
      box_.Set(j, other.At(time), rests ? 0 : context_.speed(j) * horizon);
    }
    allowance -= static_cast<int64_t>(function_.SwingCost(i));
    site.slope = context_.speed(i) * function_.Swing(i, box_) / horizon;
    const double product = std::isfinite(site.slope) ? site.slope * horizon * horizon : kNever;
    site.horizon = std::min(horizon * std::clamp(std::sqrt(kWantedProduct / product), 0.25, 1.5),
                            kLongestHorizon * Crossing(i));
    if (product > kLargestProduct) return false;
    site.expiry = time + horizon;
    return true;
  }

  void Schedule(int i, double time, double position, double rate) {
    Site& site = sites_[i];
    const double wait = PoissonTime(rate, site.slope, context_.random.Exponential());
    site.due = time + wait < site.expiry ? Due::kProposal : Due::kExpiry;
    site.next = std::min(time + wait, site.expiry);
    site.pending = rate + site.slope * std::min(wait, site.expiry - time);
    const double hit = -position / site.velocity;
    if (hit > 0 && time + hit <= site.next && context_.target.spikes.Sticks(i)) {
      site.due = Due::kFreeze;
      site.next = time + hit;
    }
  }

  absl::Status Unbounded(int i, double time) const {
    State state;
    for (const Site& site : sites_) state.position.push_back(site.At(time));
    return density_.WhyUnbounded(state, function_.name(i));
  }

  const WrittenDensity& density_;
  const WrittenFunction& function_;
  const SamplerContext context_;
  std::vector<Site> sites_;
  Tournament queue_;
  // Scratch, of which an event fills only its neighbours' part.
  std::vector<double> point_;
  WrittenFunction::Box box_;
};

}  // namespace

std::optional<Kernel> BindWrittenZigZag(const Target& target, SpeedOf /*speed*/) {
  const auto* density = dynamic_cast<const WrittenDensity*>(target.potential.get());
  if (density == nullptr) return std::nullopt;
  double cost = 0;
  for (int i = 0; i < target.dimension(); ++i)
    cost += 3 * EventCost(density->function(), i) + density->function().SwingCost(i) / 2;
  return Kernel{.event_cost = cost / target.dimension(),
                .chain_bytes = 200.0 * target.dimension(),
                .make = [density](const SamplerContext& context, const State& start) {
                  return std::make_unique<WrittenZigZag>(*density, context, start);
                }};
}

}  // namespace sticky
