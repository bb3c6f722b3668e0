#include "core/samplers/collapsed/rare_columns.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

namespace sticky {
namespace {

// A rare column leaves its base in at most this share of the rows, whose curvature adds up to no
// more than that of this many events.
constexpr double kMostRowShare = 0.25;
constexpr double kMostEvents = 15;
// A few fresh values in each update find both the step and the plateau.
constexpr size_t kCandidates = 6;
// Of an update, in rough nanoseconds.
constexpr double kUpdateCost = 550;
constexpr double kRowCost = 12;

// The value of most rows, if there is one, by the vote of Boyer and Moore.
double Majority(const Design& design, int i) {
  double leader = 0;
  int lead = 0;
  if (design.column(i).sparse) return leader;
  design.ForEach(i, [&](int /*row*/, double value) {
    if (lead == 0) leader = value;
    lead += value == leader ? 1 : -1;
  });
  return leader;
}

}  // namespace

std::shared_ptr<const RareColumns> RareColumns::Find(const Glm& potential, const Target& target) {
  const Design& design = potential.design();
  const double tau = NoisePrecision(target.calibration.typical.hyper);
  const std::vector<double> weights = potential.DerivativesAt(target.calibration.typical).weight;
  auto rare = std::make_shared<RareColumns>();
  const Likelihood::IndependentRows* const independent = potential.likelihood().parts().rows;
  if (independent == nullptr) return rare;
  for (int i = target.report.units.intercept ? 1 : 0; i < design.columns(); ++i) {
    if (target.spikes.IsTied(i)) continue;
    Column column{.coordinate = i,
                  .base = target.report.units.intercept ? Majority(design, i) : 0,
                  .rows = {},
                  .values = {},
                  .spread = 0,
                  .likelihood = {}};
    const auto is_rare = [&](double events) {
      return events <= kMostEvents * tau &&
             static_cast<double>(column.rows.size()) <= kMostRowShare * design.rows();
    };
    double events = 0;
    double largest = 0;
    design.ForEach(i, [&](int row, double value) {
      if (value == column.base || !is_rare(events)) return;
      column.rows.push_back(row);
      largest = std::max(largest, std::abs(column.values.emplace_back(value - column.base)));
      events += weights[row];
    });
    if (!is_rare(events) || column.rows.empty()) continue;
    column.spread = std::min(1.5 / std::sqrt(tau) / largest, 1 / std::sqrt(potential.ridge()[i]));
    column.likelihood = independent->OfRows(column.rows);
    rare->columns.push_back(std::move(column));
  }
  return rare;
}

RareMoves::RareMoves(std::shared_ptr<const RareColumns> rare, const Glm& potential,
                     const Spikes& spikes)
    : rare_(std::move(rare)),
      potential_(potential),
      spikes_(spikes),
      values_(rare_->columns.size()),
      offset_(values_.empty() ? 0 : potential.design().rows()) {}

void RareMoves::Take(std::span<double> x) {
  std::ranges::fill(values_, 0.0);
  std::ranges::fill(offset_, 0.0);
  shift_ = 0;
  for (size_t k = 0; k < values_.size(); ++k)
    Set(k, std::exchange(x[rare_->columns[k].coordinate], 0));
  x[0] += shift_;
}

void RareMoves::Return(std::span<double> x) const {
  x[0] -= shift_;
  for (size_t k = 0; k < values_.size(); ++k) x[rare_->columns[k].coordinate] = values_[k];
}

int RareMoves::Size() const {
  int size = 0;
  for (size_t k = 0; k < values_.size(); ++k)
    size += values_[k] != 0 && spikes_.Sticks(rare_->columns[k].coordinate) ? 1 : 0;
  return size;
}

double RareMoves::InterceptTerm(double intercept) const {
  return potential_.ridge()[0] * shift_ * (shift_ / 2 - intercept);
}

void RareMoves::Set(size_t k, double value) {
  const RareColumns::Column& column = rare_->columns[k];
  const double change = value - std::exchange(values_[k], value);
  for (size_t at = 0; at < column.rows.size() && change != 0; ++at)
    offset_[column.rows[at]] += change * column.values[at];
  shift_ += change * column.base;
}

void RareMoves::Focus(const Rest& rest, size_t k) {
  const RareColumns::Column& column = rare_->columns[k];
  focus_.resize(column.rows.size());
  for (size_t at = 0; at < focus_.size(); ++at) {
    const int row = column.rows[at];
    focus_[at] = rest.predictor[row] + offset_[row] - values_[k] * column.values[at];
  }
}

double RareMoves::Level(const Rest& rest, size_t k, double value) {
  const RareColumns::Column& column = rare_->columns[k];
  AddScaled(value, column.values, trial_ = focus_);
  const double shift = shift_ + (value - values_[k]) * column.base;
  return column.likelihood->Loss(trial_, rest.hyper) +
         potential_.ridge()[0] * shift * (shift / 2 - rest.intercept);
}

double RareMoves::Sweep(const Rest& rest, Effects& moves) {
  int size = rest.size + Size();
  double rise = 0;
  for (size_t k = 0; k < values_.size(); ++k) {
    rise += Update(rest, k, size, moves);
    moves.cost += kUpdateCost + kRowCost * static_cast<double>(rare_->columns[k].rows.size());
  }
  return rise;
}

// Conditional importance resampling. The candidates come from an even mixture of the slab and a
// narrower normal, and the present value, if it is in, stands as one of them.
double RareMoves::Update(const Rest& rest, size_t k, int& size, Effects& moves) {
  const RareColumns::Column& column = rare_->columns[k];
  const int i = column.coordinate;
  const double slab_sd = 1 / std::sqrt(potential_.ridge()[i]);
  const bool was_in = values_[k] != 0;
  const bool sticks = spikes_.Sticks(i);
  size -= was_in && sticks ? 1 : 0;

  Focus(rest, k);
  const double present = Level(rest, k, values_[k]);
  const auto rise_to = [&](double value) {
    return value == values_[k] ? 0 : Level(rest, k, value) - present;
  };

  // The last entry is the atom.
  std::array<double, kCandidates + 1> values{};
  std::array<double, kCandidates + 1> rises{};
  std::array<double, kCandidates + 1> weights{};
  for (size_t c = 0; c < kCandidates; ++c) {
    const double value = values[c] =
        c == 0 && (was_in || !sticks)
            ? values_[k]
            : moves.random.Normal() * (moves.random.Sign() > 0 ? slab_sd : column.spread);
    const double narrow =
        std::exp((std::pow(value / slab_sd, 2) - std::pow(value / column.spread, 2)) / 2) /
        column.spread;
    rises[c] = rise_to(value);
    weights[c] = -rises[c] - std::log((1 / slab_sd + narrow) * kCandidates / 2 /
                                      std::sqrt(2 * std::numbers::pi));
  }
  rises.back() = rise_to(0);
  weights.back() = -rises.back() - std::log(spikes_.kappa[i] * spikes_.Factor(size));
  const double highest = std::ranges::max(weights);
  double total = 0;
  for (double& weight : weights) total += weight = std::exp(weight - highest);
  moves.tally.AddFlip(i, was_in ? 1 : 0, (was_in ? 0 : 1) - weights.back() / total);

  size_t chosen = 0;
  for (double point = moves.random.Uniform() * total;
       chosen < kCandidates - (sticks ? 0 : 1) && point > weights[chosen];)
    point -= weights[chosen++];
  const bool in = chosen < kCandidates;
  size += in && sticks ? 1 : 0;
  ++(in == was_in ? moves.work.rejections : (in ? moves.work.thaws : moves.work.freezes));
  moves.count.Add(values[chosen] != values_[k]);
  Set(k, values[chosen]);
  return rises[chosen];
}

}  // namespace sticky
