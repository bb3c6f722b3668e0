#include "core/modes/landscape.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace sticky {
namespace {

// Pivots on a smaller share of the diagonal would leave the rest of a long search to rounding.
constexpr double kLeastShare = 1e-10;

}  // namespace

Landscape::Landscape(Laplace& laplace, const State& state, std::vector<int> coordinates,
                     std::span<const int> members)
    : laplace_(laplace),
      coordinates_(std::move(coordinates)),
      local_(laplace.Expand(state, coordinates_)),
      marginal_(laplace.spikes().slab->Integrate(state.hyper)),
      swept_(coordinates_.size()) {
  const Spikes& spikes = laplace.spikes();
  const SweptQuadratic::Terms terms = swept_.Reset();
  const double factor = spikes.slab->Factor(state.hyper) * std::sqrt(2 * std::numbers::pi);
  for (int k = 0; k < size(); ++k) {
    terms.diagonal[k] = local_.precision(k, k);
    terms.linear[k] = local_.linear[k];
    log_weight_.push_back(std::log(spikes.kappa[coordinates_[k]] * factor));
  }
  for (const bool sticking : {false, true}) {
    for (const int i : members) {
      if (spikes.Sticks(i) == sticking && CanJoin(IndexOf(i))) Add(IndexOf(i));
    }
  }
  first_fit_ = Fit(swept_.explained());
}

int Landscape::IndexOf(int coordinate) const {
  return static_cast<int>(std::ranges::lower_bound(coordinates_, coordinate) -
                          coordinates_.begin());
}

std::vector<int> Landscape::Members() const {
  std::vector<int> members;
  for (int k = 0; k < size(); ++k) {
    if (IsIn(k) || !laplace_.spikes().Sticks(coordinates_[k])) members.push_back(coordinates_[k]);
  }
  return members;
}

// An unknown noise level follows the sub-model, as it does under the g-prior.
double Landscape::Fit(double explained) const {
  if (local_.degrees == 0) return explained / 2;
  return -local_.degrees / 2 *
         std::log(std::max(local_.squares - explained, kLeastShare * local_.squares));
}

bool Landscape::CanJoin(int k) const {
  return swept_.diagonal()[k] > kLeastShare * local_.precision(k, k) &&
         std::ssize(swept_.active()) < marginal_.most_active;
}

double Landscape::Gain(int k) const {
  const double diagonal = swept_.diagonal()[k];
  const bool in = IsIn(k);
  if (log_weight_[k] == kNeverSticks || !(in ? diagonal < 0 : CanJoin(k))) return -kNeverSticks;
  const double schur = in ? -1 / diagonal : diagonal;
  const double prior =
      log_weight_[k] + std::log(laplace_.spikes().Factor(chosen_ - (in ? 1 : 0)) /
                                std::sqrt(marginal_.conjugate() ? local_.precision(k, k) : schur));
  const double explained = swept_.explained();
  const double gain = Fit(explained + swept_.linear()[k] * swept_.linear()[k] / diagonal) -
                      Fit(explained) + (in ? -prior : prior);
  // At extreme scales it overflows. A search that chose such a flip would choose it for ever.
  return std::isfinite(gain) ? gain : -kNeverSticks;
}

void Landscape::Flip(int k) {
  const double gain = Gain(k);
  if (!std::isfinite(gain)) return;
  log_mass_ += gain;
  laplace_.AddWork(size() * (40 + 0.2 * static_cast<double>(swept_.active().size())));
  if (!IsIn(k)) {
    Add(k);
    return;
  }
  swept_.Drop(k);
  --chosen_;
}

void Landscape::Add(int k) {
  std::ranges::copy(local_.precision.column(k), swept_.NextColumn().begin());
  swept_.Add(k);
  chosen_ += log_weight_[k] == kNeverSticks ? 0 : 1;
}

}  // namespace sticky
