#include "core/samplers/collapsed/sub_model.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace sticky {
namespace {

constexpr double kNoMass = -std::numeric_limits<double>::infinity();

}  // namespace

SubModel::SubModel(BlockView block, const SamplerContext& context, const State& start)
    : block_(std::move(block)),
      context_(context),
      x_(block_.coordinates.size()),
      marginal_(spikes().slab->Integrate(start.hyper)),
      pivots_(block_, context.target, marginal_),
      prior_(block_, spikes(), marginal_) {
  if (block_.remainder != nullptr)
    correction_.emplace(*block_.remainder, pivots_.swept(), x_, context.random);
  Read(start);
}

// A cold chain that outgrows its memory fails, but a hot one need only keep some law.
void SubModel::Heat(double inverse_temperature, double most_active) {
  inverse_temperature_ = inverse_temperature;
  if (correction_) correction_->SetInverseTemperature(inverse_temperature);
  most_active_ = inverse_temperature == 1
                     ? kNeverSticks
                     : std::min(most_active, std::floor(pivots_.most_active()));
  ++version_;
}

bool SubModel::HasFixedMasses() const {
  return block_.sweeps_per_redraw == 0 && !spikes().Needs(kUnknownSlab);
}

bool SubModel::OfferSlabScale(double log_scale, double floor) {
  const double before = hyper_.Get(kLogSlabScale, 0);
  const Marginal kept =
      std::exchange(marginal_, spikes().slab->Integrate(hyper_.Set(kLogSlabScale, log_scale)));
  if (LogMass() > floor) {
    ++version_;
    return true;
  }
  hyper_.Set(kLogSlabScale, before);
  marginal_ = kept;
  return false;
}

Evidence SubModel::evidence() {
  if (std::exchange(sized_version_, version()) != version()) {
    const int size = prior_.Size(swept().active());
    const bool full =
        pivots_.costs().active >= std::min<double>(marginal_.most_active, most_active_);
    size_terms_ = {full ? kNoMass : prior_.LogFactor(size) + marginal_.log_cost,
                   prior_.LogFactor(size - 1) + marginal_.log_cost};
  }
  return {marginal_,   prior_.log_weight(), prior_.free(), pivots_.least_diagonal(),
          size_terms_, inverse_temperature_};
}

double SubModel::LogOdds(std::span<const int> leaving, std::span<const int> joining,
                         int64_t& allowance) {
  const auto count = static_cast<double>(leaving.size() + joining.size());
  const double active = pivots_.costs().active;
  Spend(60 + count * (20 + count * (count / 4 + (joining.size() > 1 ? active : 0))), allowance);
  // A withheld coordinate only seems to be out.
  if (std::ranges::any_of(joining, [this](int i) { return prior_.IsWithheld(i); })) return kNoMass;
  const auto growth = static_cast<double>(std::ssize(joining) - std::ssize(leaving));
  const SetChange* const change =
      active + growth > std::min<double>(marginal_.most_active, most_active_)
          ? nullptr
          : pivots_.Weigh(leaving, joining);
  if (change == nullptr) return kNoMass;
  const int staying = prior_.Size(swept().active()) - prior_.Size(leaving);
  const double gain = marginal_.LogFit(swept().explained() + change->explained()) -
                      marginal_.LogFit(swept().explained()) -
                      (marginal_.conjugate() ? 0 : change->log_determinant() / 2) +
                      growth * marginal_.log_cost + prior_.LogWeight(joining, staying) -
                      prior_.LogWeight(leaving, staying);
  return std::isnan(gain) ? kNoMass : inverse_temperature_ * gain;
}

double SubModel::LogMass() {
  const double mass = marginal_.log_constant + marginal_.LogFit(swept().explained()) +
                      pivots_.costs().active * marginal_.log_cost +
                      prior_.LogWeight(swept().active(), 0);
  return marginal_.conjugate() ? mass
                               : mass - swept().LogDeterminant() / 2 + block_.view->LogFactor();
}

absl::Status SubModel::Change(std::span<const int> leaving, std::span<const int> joining,
                              double counted, Turn& turn) {
  Correction::Outcome outcome = {1, true};
  if (correction_) {
    Spend(correction_->Cost(), turn.allowance);
    SetChange* const change = pivots_.Weigh(leaving, joining);
    outcome = change != nullptr ? correction_->Change(*change) : Correction::Outcome{0, false};
  } else if (pivots_.WouldBeDependent(leaving, joining)) {
    outcome = {0, false};
  }
  turn.tally.AddRefusal(leaving, joining, counted * (1 - outcome.probability));
  Work& work = context_.trace.work();
  if (!outcome.accepted) {
    ++work.rejections;
    return absl::OkStatus();
  }
  ++turn.count.accepted;
  work.freezes += std::ssize(leaving);
  work.thaws += std::ssize(joining);
  for (const int i : leaving) x_[i] = 0;
  pivots_.Change(leaving, joining, turn.allowance);
  return pivots_.CatchUp(turn.allowance);
}

void SubModel::Mark() {
  mark_.members = swept().active();
  std::ranges::sort(mark_.members);
  mark_.values.clear();
  for (const int i : mark_.members) mark_.values.push_back(x_[i]);
  marked_hyper_ = hyper_;
}

void SubModel::ReturnToMark(int64_t& allowance) {
  std::ranges::fill(x_, 0.0);
  for (size_t k = 0; k < mark_.members.size(); ++k) x_[mark_.members[k]] = mark_.values[k];
  marginal_ = spikes().slab->Integrate(hyper_ = marked_hyper_);
  pivots_.Set(mark_.members, true, allowance);
  if (block_.remainder == nullptr) return;
  block_.remainder->Rise(mark_);
  block_.remainder->Keep();
}

void SubModel::Read(const State& state) {
  for (int i = 0; i < size(); ++i) x_[i] = state.position[block_.coordinates[i]];
  hyper_ = state.hyper;
  if (!spikes().Needs(kUnknownSlab)) return;
  marginal_ = spikes().slab->Integrate(hyper_);
  ++version_;
}

void SubModel::Redraw(bool first, int64_t& allowance) {
  if (!first) Draw(allowance);
  point_.Clear();
  for (int i = 0; i < size(); ++i) {
    if (prior_.IsWithheld(i)) continue;
    if (first ? x_[i] != 0 || !spikes().Sticks(block_.coordinates[i]) : swept().IsActive(i))
      point_.Add(i, x_[i]);
  }
  Spend(100 + 3.0 * size(), allowance);
  const bool changed = block_.sweeps_per_redraw > 0 &&
                       block_.view->Redraw(point_, first, hyper_, context_.random, allowance);
  if (first || changed) pivots_.Set(point_.members, changed, allowance);
}

// The coefficients are N(A⁻¹b, A⁻¹/τ), where τ is 1 if A holds the noise precision already.
void SubModel::Draw(int64_t& allowance) {
  if (correction_) return;
  if (marginal_.form == Marginal::Form::kFreeNoise) {
    const double squares =
        std::max(marginal_.total_squares - swept().explained(), marginal_.least_squares);
    hyper_.Set(kNoisePrecision,
               2 * context_.random.Gamma(marginal_.exponent) / (marginal_.shrinkage * squares));
  }
  const double scale = marginal_.conjugate() ? 1 / std::sqrt(NoisePrecision(hyper_)) : 1;
  const std::span<const double> deviations = pivots_.swept().DrawDeviations(context_.random);
  std::ranges::fill(x_, 0.0);
  for (size_t slot = 0; slot < deviations.size(); ++slot) {
    const int i = swept().active()[slot];
    const double share = marginal_.shrinkage == 1 || spikes().slab->IsFlat(block_.coordinates[i])
                             ? 1
                             : marginal_.shrinkage;
    x_[i] = share * swept().linear()[i] + std::sqrt(share) * scale * deviations[slot];
  }
  Spend(pivots_.costs().Draw(), allowance);
}

void SubModel::Write(State& state) const {
  for (int i = 0; i < size(); ++i) {
    state.position[block_.coordinates[i]] = x_[i];
    context_.trace.integrals().AddHold(block_.coordinates[i], context_.step_length, x_[i]);
  }
  state.hyper = hyper_;
}

void SubModel::Transfer(Archive& archive) {
  archive(*block_.view, x_, hyper_, inverse_temperature_, most_active_, pivots_, prior_, version_,
          mark_.members, mark_.values, marked_hyper_);
  if (correction_) correction_->SetInverseTemperature(inverse_temperature_);
  if (archive.loading() && archive.ok()) marginal_ = spikes().slab->Integrate(hyper_);
}

}  // namespace sticky
