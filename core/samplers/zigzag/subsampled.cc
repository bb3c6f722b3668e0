// Exact subsampling with control variates, in the fully local form.
//
// With x* the sparse mode, δ = x - x* and Δᵣ = σ(ηᵣ) - σ(η*ᵣ), the gradient splits as
//
//   ∂ᵢΨ = (gᵢ + ridgeᵢxᵢ) + Σᵣ XᵣᵢΔᵣ,    where g is the likelihood's gradient at x*,
//
// and each term reflects coordinate i at its own rate. The first is linear in time. Row r reflects
// something at a rate of at most Lᵣ Rᵣ Σⱼ|Xᵣⱼ||δⱼ|, with Rᵣ = Σᵢ|Xᵣᵢ|aᵢ. Summed over the rows, that
// is Σⱼ Kⱼ|δⱼ|. So each coordinate j proposes rows at a rate that depends on xⱼ alone, a proposal
// reads one row, and an event changes no clock but those of the coordinates involved.
#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <utility>
#include <vector>

#include "core/numerics/tournament.h"
#include "core/samplers/zigzag/row_sampler.h"
#include "core/samplers/zigzag/zigzag.h"

namespace sticky {
namespace {

// How much more process time the extra reflections make an effective sample take, roughly.
constexpr double kMixingPenalty = 3;

double ProposalCost(double row_length) { return 80 + 3 * row_length; }

double Sigmoid(double x) { return 1 / (1 + std::exp(-x)); }

// The first event at the rate  scale |offset + velocity t|.
double FoldedPoissonTime(double scale, double offset, double velocity, double hazard) {
  if (!(scale > 0)) return kNever;
  const double rate = scale * std::abs(offset);
  const double slope = scale * std::abs(velocity);
  if (offset * velocity >= 0) return PoissonTime(rate, slope, hazard);
  const double to_zero = rate * rate / (2 * slope);
  if (hazard < to_zero) return PoissonTime(rate, -slope, hazard);
  return rate / slope + std::sqrt(2 * (hazard - to_zero) / slope);
}

class SubsampledZigZag : public Sampler {
 public:
  SubsampledZigZag(const Glm& potential, std::shared_ptr<const RowSampler> rows,
                   const SamplerContext& context, const State& start)
      : potential_(potential),
        rows_(std::move(rows)),
        context_(context),
        thaws_(context.target.spikes, start),
        queue_(context.target.dimension()),
        motions_(context.target.dimension()),
        clocks_(context.target.dimension()) {
    for (int i = 0; i < context.target.dimension(); ++i) {
      const double velocity = context.random.Sign() * context.speed(i);
      const bool frozen = start.position[i] == 0 && context.target.spikes.Sticks(i);
      if (frozen) {
        thaws_.List(i, velocity, context.FirstStay(i, velocity));
      } else {
        context.trace.Place(i, start.position[i], velocity);
      }
      Launch(i, start.position[i], frozen ? 0 : velocity);
    }
    thaws_.Start();
  }

  absl::StatusOr<bool> Advance(int64_t& allowance, State& state) override {
    const double end = context_.step_length;
    while (std::min(queue_.earliest().time, thaws_.next_time()) < end) {
      if (allowance <= 0) return false;
      allowance -= static_cast<int64_t>(ProposalCost(0));
      const auto i = static_cast<int>(queue_.earliest().index);
      now_ = std::max(now_, std::min(queue_.earliest().time, thaws_.next_time()));
      if (thaws_.next_time() < queue_.earliest().time) {
        Thaw();
      } else if (clocks_[i].proposal < clocks_[i].own) {
        STICKY_RETURN_IF_ERROR(Propose(i, allowance));
      } else if (clocks_[i].own_is_freeze) {
        Freeze(i);
      } else {
        Reflect(i);
      }
    }
    now_ = end;
    for (int i = 0; i < std::ssize(motions_); ++i) {
      state.position[i] = motions_[i].velocity == 0 ? 0 : Position(i);
      state.velocity[i] = motions_[i].velocity;
      motions_[i].origin = Offset(i);
      clocks_[i].proposal -= end;
      clocks_[i].own -= end;
    }
    queue_.Rebase(end);
    thaws_.Rebase(end);
    now_ = 0;
    return true;
  }

  void Transfer(Archive& archive) override { archive(now_, thaws_, queue_, motions_, clocks_); }

 private:
  static constexpr int kBatch = 16;

  // δ at time t is origin + velocity t.
  struct Motion {
    double origin;
    double velocity;
  };

  struct Clocks {
    double proposal;  // Of a row.
    double own;       // A reflection by the linear term, or the arrival at zero.
    int32_t own_is_freeze;
    int32_t unused = 0;
    std::array<int32_t, kBatch> rows;
  };

  double Offset(int i) const { return motions_[i].origin + motions_[i].velocity * now_; }
  double Position(int i) const {
    return context_.target.calibration.typical.position[i] + Offset(i);
  }

  // Rows do not depend on the state, so they are drawn a batch ahead, and their cache misses
  // overlap.
  int NextRow(int j) {
    Clocks& clocks = clocks_[j];
    if (clocks.unused == 0) {
      rows_->table(j).Draw(context_.random, clocks.rows);
      for (const int row : clocks.rows) rows_->Touch(row);
      for (const int row : clocks.rows) rows_->Prefetch(row);
      clocks.unused = kBatch;
    }
    return clocks.rows[--clocks.unused];
  }

  void ScheduleProposal(int j) {
    clocks_[j].proposal =
        now_ + FoldedPoissonTime(rows_->table(j).total(), Offset(j), motions_[j].velocity,
                                 context_.random.Exponential());
    queue_.Set(j, std::min(clocks_[j].proposal, clocks_[j].own));
  }

  void Launch(int i, double position, double velocity) {
    motions_[i] = {position - context_.target.calibration.typical.position[i] - velocity * now_,
                   velocity};
    const double ridge = potential_.ridge()[i];
    const double reflection =
        PoissonTime(velocity * (rows_->gradient(i) + ridge * position), velocity * velocity * ridge,
                    context_.random.Exponential());
    const bool nears_zero = position * velocity < 0 && context_.target.spikes.Sticks(i);
    const double hit = nears_zero ? -position / velocity : kNever;
    clocks_[i].own = now_ + std::min(reflection, hit);
    clocks_[i].own_is_freeze = hit < reflection ? 1 : 0;
    ScheduleProposal(i);
  }

  absl::Status Propose(int j, int64_t& allowance) {
    const RowSampler::Row row = rows_->row(NextRow(j));
    const std::span<const RowSampler::Entry> entries = row.entries;
    allowance -= 3 * std::ssize(entries);
    ScheduleProposal(j);
    double change = 0;
    double envelope = 0;
    for (const auto& [value, column] : entries) {
      const double term = value * Offset(static_cast<int>(column));
      change += term;
      envelope += std::abs(term);
    }
    // The point falls under the bound; the coordinates' true rates are stacked from its foot.
    const double point = context_.random.Uniform() * envelope;
    if (point < std::abs(change)) {
      const double difference = Sigmoid(row.predictor + change) - Sigmoid(row.predictor);
      const double most = SecantBound(row.predictor) * envelope;
      if (Exceeds(std::abs(difference), most, 1e-6)) {
        return BoundViolated(context_.target, j, std::abs(difference), most);
      }
      double rest = point * row.weight;
      for (const auto& [value, column] : entries) {
        rest -= std::max(motions_[column].velocity * value * difference, 0.0);
        if (rest >= 0) continue;
        Reflect(static_cast<int>(column));
        return absl::OkStatus();
      }
    }
    context_.trace.Reject();
    return absl::OkStatus();
  }

  void Reflect(int i) {
    context_.trace.Reflect(i, now_, Position(i), motions_[i].velocity);
    Launch(i, Position(i), -motions_[i].velocity);
  }

  void Freeze(int i) {
    context_.trace.Freeze(i, now_, motions_[i].velocity);
    context_.Freeze(thaws_, now_, i, motions_[i].velocity);
    Launch(i, 0, 0);
  }

  void Thaw() {
    const ThawQueue::Frozen frozen = thaws_.Thaw();
    context_.trace.Thaw(frozen.index, now_, frozen.velocity);
    Launch(frozen.index, 0, frozen.velocity);
  }

  const Glm& potential_;
  const std::shared_ptr<const RowSampler> rows_;
  const SamplerContext context_;

  double now_ = 0;
  ThawQueue thaws_;
  Tournament queue_;
  std::vector<Motion> motions_;
  std::vector<Clocks> clocks_;
};

double EventCost(const Glm& potential, const Target& target, SpeedOf speed) {
  const Design& design = potential.design();
  const std::vector<double> weights =
      RowWeights(potential, target.calibration.typical.position, speed);
  double proposals = 0;
  double events = 0;
  for (int j = 0; j < design.columns(); ++j) {
    const double share = target.calibration.typical.position[j] != 0 ? 1 : 1e-3;
    double total = 0;
    design.ForEach(j, [&](int r, double value) { total += std::abs(value) * weights[r]; });
    proposals += share * total * 1.5 * target.calibration.width[j];
    events += share * 0.5 * speed(j) / target.calibration.width[j];
  }
  const double row_length = static_cast<double>(design.stored()) / design.rows();
  return kMixingPenalty * ProposalCost(row_length) * (1 + proposals / events);
}

}  // namespace

std::optional<Kernel> BindSubsampledZigZag(const Target& target, SpeedOf speed) {
  const auto* potential = AsLogistic(*target.potential);
  if (potential == nullptr) return std::nullopt;
  const Design& design = potential->design();
  if (design.stored() + size_t{RowSampler::kHead} * design.rows() > INT32_MAX) return std::nullopt;
  // The tables are larger than the data, so the first chain to need them builds them.
  struct Shared {
    std::mutex mutex;
    std::weak_ptr<const RowSampler> rows;
  };
  return Kernel{.event_cost = EventCost(*potential, target, speed),
                .chain_bytes = 260.0 * target.dimension() + 48.0 * potential->design().rows(),
                .shared_bytes = 32 * static_cast<double>(potential->design().stored()) +
                                80.0 * potential->design().rows(),
                .make = [potential, shared = std::make_shared<Shared>()](
                            const SamplerContext& context, const State& start) {
                  const std::lock_guard lock(shared->mutex);
                  std::shared_ptr<const RowSampler> rows = shared->rows.lock();
                  if (!rows)
                    shared->rows = rows = std::make_shared<RowSampler>(
                        *potential, context.target.calibration.typical.position, context.speed);
                  return std::make_unique<SubsampledZigZag>(*potential, rows, context, start);
                }};
}

}  // namespace sticky
