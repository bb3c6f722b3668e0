#include "core/modes/landscape.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/numerics/range.h"

namespace sticky {
namespace {

// Pivots on a smaller share of the diagonal would leave the rest of a long search to rounding.
constexpr double kLeastShare = 1e-10;

}  // namespace

Landscape::Landscape(Laplace& laplace, const State& state, std::vector<int> coordinates,
                     std::span<const int> members)
    : laplace_(laplace),
      coordinates_(laplace.spikes().Closure(std::move(coordinates))),
      local_(laplace.Expand(state, coordinates_)),
      marginal_(laplace.spikes().slab->Integrate(state.hyper)),
      swept_(coordinates_.size()) {
  const Spikes& spikes = laplace.spikes();
  const SweptQuadratic::Terms terms = swept_.Reset();
  const double factor = spikes.slab->Factor(state.hyper) * std::sqrt(2 * std::numbers::pi);
  for (int k = 0; k < size(); ++k) {
    terms.diagonal[k] = local_.precision(k, k);
    terms.linear[k] = local_.linear[k];
    least_.push_back(std::max(kLeastShare, marginal_.least_share) * terms.diagonal[k]);
    log_weight_.push_back(std::log(spikes.kappa[coordinates_[k]] * factor));
  }
  for (const bool sticking : {false, true}) {
    for (const int i : spikes.Closure({members.begin(), members.end()})) {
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
  return swept_.diagonal()[k] > least_[k] && std::ssize(swept_.active()) < marginal_.most_active;
}

int Landscape::Width(int k) const {
  const Spikes& spikes = laplace_.spikes();
  return spikes.terms ? spikes.terms->Of(coordinates_[k]).size : 1;
}

double Landscape::Gain(int k) const {
  const Spikes& spikes = laplace_.spikes();
  const int i = coordinates_[k];
  const auto is_in = [this](int j) {
    const int place = IndexOf(j);
    return place < size() && coordinates_[place] == j && IsIn(place);
  };
  if (!spikes.Counts(i) || (spikes.IsTied(i) && !spikes.terms->MayFlip(spikes.terms->Of(i), is_in)))
    return -kNeverSticks;
  const bool in = IsIn(k);
  const std::vector<int> own = Range(k, Width(k));
  const std::span<const int> none;
  const auto entry = [this](int a, int b) { return local_.precision(a, b); };
  if (std::ranges::any_of(own, [&](int j) { return IsIn(j) != in; }) ||
      (!in && std::ssize(swept_.active()) + Width(k) > marginal_.most_active) ||
      !change_.Weigh(swept_, in ? own : none, in ? none : own, entry, least_.data()))
    return -kNeverSticks;
  double prior = std::log(spikes.Factor(chosen_ - (in ? 1 : 0)));
  for (const int j : own)
    prior += log_weight_[j] - (marginal_.conjugate() ? std::log(local_.precision(j, j)) / 2 : 0);
  const double explained = swept_.explained();
  const double gain = Fit(explained + change_.explained()) - Fit(explained) +
                      (in ? -prior : prior) -
                      (marginal_.conjugate() ? 0 : change_.log_determinant() / 2);
  // At extreme scales it overflows. A search that chose such a flip would choose it for ever.
  return std::isfinite(gain) ? gain : -kNeverSticks;
}

void Landscape::Flip(int k) {
  const double gain = Gain(k);
  if (!std::isfinite(gain)) return;
  log_mass_ += gain;
  const bool in = IsIn(k);
  if (in) --chosen_;
  for (const int j : Range(k, Width(k))) {
    laplace_.allowance().Spend(size() * (40 + 0.2 * static_cast<double>(swept_.active().size())));
    in ? swept_.Drop(j) : Add(j);
  }
}

int Landscape::Ascend(absl::FunctionRef<bool(int)> allowed, int most) {
  int flips = 0;
  for (; flips < most; ++flips) {
    laplace_.allowance().Spend(60.0 * size());
    const int k = Best(allowed);
    if (k < 0 || Gain(k) < kNegligibleGain) break;
    Flip(k);
  }
  return flips;
}

void Landscape::Add(int k) {
  std::ranges::copy(local_.precision.column(k), swept_.NextColumn().begin());
  swept_.Add(k);
  chosen_ += laplace_.spikes().Counts(coordinates_[k]) ? 1 : 0;
}

}  // namespace sticky
