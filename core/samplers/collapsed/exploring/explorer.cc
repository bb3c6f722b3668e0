#include "core/samplers/collapsed/exploring/explorer.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace sticky {

double Explorer::MostBytes(double dimension, const SamplerTuning& tuning) {
  return Catalogue::MostBytes(dimension, tuning.catalogue) + 48 * dimension;
}

Explorer::Explorer(const SamplerContext& context)
    : context_(context),
      pilot_(context.target.dimension(), context.tuning.pilot),
      catalogue_(context.tuning.catalogue),
      ladder_(context.tuning.tempering) {
  // The moves of a sweep count their own work.
  scheduler_.Add(MoveKind::kRedraw, {});
  scheduler_.Add(MoveKind::kCatalogue, context.tuning.moves.catalogue);
  scheduler_.Add(MoveKind::kTempering, context.tuning.moves.excursions);
}

absl::StatusOr<bool> Explorer::Sweep(Sweeper& sweeper, Tally& tally, int64_t& allowance) {
  SubModel& model = sweeper.model();
  // The catalogue's masses leave out any withheld coordinates.
  if (!(heat_ > 0 || (context_.modes.size() > 1 && model.HasFixedMasses())) ||
      model.prior().Withholds())
    return sweeper.Sweep(tally, allowance);
  for (; stage_ < (heat_ > 0 ? kEnd : kExcursion); ++stage_, begun_ = false) {
    if (!begun_ && scheduler_.TakeTurns(stage_) == 0) continue;
    STICKY_ASSIGN_OR_RETURN(
        done, scheduler_.Run(stage_, allowance, context_.moves, [&](MoveCount& count) {
          Turn turn{tally, count, allowance, 1};
          return RunStage(sweeper, turn);
        }));
    begun_ = true;
    if (!done) return false;
  }
  stage_ = kSweep;
  if (heat_ > 0 && std::has_single_bit(++heated_sweeps_)) Schedule();
  return true;
}

absl::StatusOr<bool> Explorer::RunStage(Sweeper& sweeper, Turn& turn) {
  if (stage_ == kSweep) return sweeper.Sweep(turn.tally, turn.allowance);
  if (stage_ == kExcursion) return Climb(sweeper, turn);
  Pivots& pivots = sweeper.model().pivots();
  STICKY_RETURN_IF_ERROR(begun_ ? pivots.CatchUp(turn.allowance)
                                : OfferListed(sweeper.model(), turn));
  return !pivots.stale();
}

void Explorer::Note(SubModel& model, double log_mass, int64_t& allowance) {
  members_.clear();
  for (const int i : model.swept().active()) members_.push_back(model.block().coordinates[i]);
  Spend(
      CollapsedCosts::Scan(2 * model.pivots().costs().active) + catalogue_.Note(members_, log_mass),
      allowance);
}

double Explorer::LogOddsOf(std::span<const int> members, SubModel& model, int64_t& allowance) {
  const std::vector<int>& coordinates = model.block().coordinates;
  leaving_ = model.swept().active();
  joining_.clear();
  for (const int member : members) {
    const auto found = std::ranges::lower_bound(coordinates, member);
    if (found == coordinates.end() || *found != member) return -kNeverSticks;
    const auto i = static_cast<int>(found - coordinates.begin());
    if (std::erase(leaving_, i) == 0) joining_.push_back(i);
  }
  Spend(20 * static_cast<double>(members.size()), allowance);
  return model.LogOdds(leaving_, joining_, allowance);
}

absl::Status Explorer::OfferListed(SubModel& model, Turn& turn) {
  const double log_mass = model.LogMass();
  if (!std::exchange(seeded_, true)) {
    for (const Mode& mode : context_.modes)
      catalogue_.Note(mode.members, log_mass + LogOddsOf(mode.members, model, turn.allowance));
  }
  Note(model, log_mass, turn.allowance);
  ++turn.count.offers;
  const std::optional<Catalogue::Entry> here = catalogue_.Find(members_);
  if (!here) return absl::OkStatus();
  const Catalogue::Entry there = catalogue_.Draw(context_.random);
  if (there.members.data() == here->members.data() &&
      there.members.size() == here->members.size()) {
    ++turn.count.accepted;
    return absl::OkStatus();
  }
  const double log_odds = LogOddsOf(there.members, model, turn.allowance);
  if (!(log_odds + here->log_mass - there.log_mass > -context_.random.Exponential()))
    return absl::OkStatus();
  return model.Change(leaving_, joining_, 0, turn);
}

// It counts as accepted if it reaches the top.
absl::StatusOr<bool> Explorer::Climb(Sweeper& sweeper, Turn& turn) {
  SubModel& model = sweeper.model();
  if (!begun_) at_top_ = false;
  for (bool first = !begun_; first || !ladder_.IsCold(); first = false) {
    if (!ladder_.IsCold()) {
      if (!unused_ || unused_->size() < static_cast<size_t>(model.size()))
        unused_.emplace(model.size());
      STICKY_ASSIGN_OR_RETURN(swept, sweeper.Sweep(*unused_, turn.allowance));
      if (!swept) return false;
    }
    const double log_mass = model.LogMass();
    if (!ladder_.IsCold()) Note(model, log_mass, turn.allowance);
    const bool was_cold = ladder_.IsCold();
    const bool lost = !ladder_.Step(log_mass, model.pivots().costs().active, context_.random);
    if (was_cold && !ladder_.IsCold()) model.Mark();
    model.Heat(ladder_.inverse_temperature(), ladder_.most_size());
    if (lost) model.ReturnToMark(turn.allowance);
    at_top_ = at_top_ || ladder_.IsAtTop();
  }
  STICKY_RETURN_IF_ERROR(model.pivots().CatchUp(turn.allowance));
  if (model.pivots().stale()) return false;
  turn.count.Add(at_top_);
  return true;
}

void Explorer::Schedule() {
  scheduler_.Adapt(kCatalogue, heat_ > 0 ? std::nullopt : std::optional(0.0));
  scheduler_.Adapt(kExcursion, heat_);
}

void Explorer::EndStep(const SubModel& model, const Tally& tally, double sweeps, double work) {
  if (!pilot_.AddStep(model.block().coordinates, tally, sweeps, work)) return;
  heat_ = pilot_.slow() ? 1 : heat_ / 2;
  joins_modes_ =
      model.HasFixedMasses() && scheduler_.Acceptance(kCatalogue) > context_.tuning.catalogue.often;
  Schedule();
}

void Explorer::Transfer(Archive& archive) {
  archive(pilot_, catalogue_, ladder_, scheduler_, heat_, heated_sweeps_, seeded_, joins_modes_,
          stage_, begun_, at_top_);
}

}  // namespace sticky
