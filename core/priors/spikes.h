#pragma once

#include <cmath>
#include <limits>
#include <memory>
#include <numbers>
#include <span>
#include <vector>

#include "core/priors/atoms.h"
#include "core/priors/prior.h"
#include "core/priors/terms.h"

namespace sticky {

inline constexpr double kNeverSticks = std::numeric_limits<double>::infinity();

// The κ of a N(0, sd²) slab with these prior odds of inclusion.
inline double NormalSlabKappa(double sd, double odds) {
  return odds * std::numbers::inv_sqrtpi / std::numbers::sqrt2 / sd;
}

// The gates of a prior, as one.
struct Gates {
  double Share(int i) const {
    double share = 1;
    for (const auto& gate : all) share *= gate->Share(i);
    return share;
  }

  std::vector<std::unique_ptr<Gate>> all;
};

// The measure ∏ (dxᵢ + δ₀(dxᵢ)/κᵢ), times what the weights and the slab add: see prior.h.
struct Spikes {
  bool Sticks(int i) const { return kappa[i] != kNeverSticks; }
  // Whether it counts towards the model's size, and whether it is part of a tied term.
  bool Counts(int i) const { return Sticks(i) && (!terms || terms->Of(i).first == i); }
  bool IsTied(int i) const { return terms && terms->Of(i).tied(); }
  // The coordinates that are not zero, and those that never stick.
  std::vector<int> Members(std::span<const double> position) const {
    std::vector<int> members;
    for (int i = 0; i < std::ssize(position); ++i) {
      if (position[i] != 0 || !Sticks(i)) members.push_back(i);
    }
    return members;
  }
  // Those of these coordinates that count.
  std::vector<int> Leaders(std::vector<int> coordinates) const {
    std::erase_if(coordinates, [this](int i) { return !Counts(i); });
    return coordinates;
  }
  // As in TermStructure.
  std::vector<int> Led(std::vector<int> members) const {
    return terms ? terms->Led(members) : std::move(members);
  }
  std::vector<int> Closure(std::vector<int> members) const {
    return terms ? terms->Closure(members) : std::move(members);
  }

  bool Needs(PriorFeatures any) const {
    return ((weights->features() | slab->features() | (terms ? terms->features() : 0) |
             (atoms.only_zero() ? 0 : kGridOfAtoms)) &
            any) != 0;
  }
  bool NeedsOnly(PriorFeatures accepted) const { return !Needs(~accepted); }

  // The weights' factor, and the whole of it.
  double Factor(double size) const { return weights->Factor(size); }
  double Factor(double size, const Hyperparameters& hyper) const {
    return Factor(size) * slab->Factor(hyper);
  }
  // The prior odds of a coordinate whose normal slab has this precision, without that factor.
  double PriorOdds(int i, double precision) const {
    return kappa[i] / NormalSlabKappa(1 / std::sqrt(precision), 1);
  }
  // The argument of Factor at this position. Zero, at no cost, if it makes no difference.
  int Size(std::span<const double> position) const {
    int size = 0;
    if (!Needs(kSizeFactor)) return size;
    for (int i = 0; i < std::ssize(position); ++i) size += position[i] != 0 && Counts(i) ? 1 : 0;
    return size;
  }
  // Those of the weights and the slab, with nothing in.
  Gates NewGates() const {
    Gates gates;
    if (auto gate = weights->NewGate()) gates.all.push_back(std::move(gate));
    if (auto gate = slab->NewGate()) gates.all.push_back(std::move(gate));
    return gates;
  }
  // Those and that of the terms, for a flow from `position`.
  Gates GatesAt(std::span<const double> position) const {
    Gates gates = NewGates();
    if (terms) gates.all.push_back(terms->NewGate());
    for (const auto& gate : gates.all) {
      for (int i = 0; i < std::ssize(position); ++i) {
        if (position[i] != 0 || !Sticks(i)) gate->Add(i);
      }
    }
    return gates;
  }

  // log W for the sub-model of these members, which include those that never stick. Minus infinity
  // if it has no mass.
  double LogWeight(std::span<const int> members, const Hyperparameters& hyper) const {
    if (terms && terms->Closure(members).size() != members.size()) return -kNeverSticks;
    const Gates gates = NewGates();
    double sum = static_cast<double>(members.size()) * std::log(slab->Factor(hyper));
    int size = 0;
    for (const bool sticking : {false, true}) {
      for (const int i : members) {
        if (Sticks(i) != sticking) continue;
        if (sticking) sum += std::log(kappa[i] * (Counts(i) ? Factor(size++) : 1) * gates.Share(i));
        for (const auto& gate : gates.all) gate->Add(i);
      }
    }
    return sum;
  }

  // log P(xᵢ ≠ 0)/P(xᵢ = 0) when Ψ is curvature xᵢ²/2 - pull xᵢ, and `others` are active. It leaves
  // out the slab's factor, and any share.
  double LogOdds(int i, int others, double pull, double curvature) const {
    const double z = pull / std::sqrt(curvature);
    return std::log(kappa[i] * Factor(others) * std::sqrt(2 * std::numbers::pi / curvature)) +
           z * z / 2;
  }

  std::vector<double> kappa;
  std::shared_ptr<const Weights> weights = std::make_shared<Weights>();
  std::shared_ptr<const Slab> slab = std::make_shared<Slab>();
  AtomGrid atoms;
  std::shared_ptr<const TermStructure> terms = nullptr;  // Null if no term is tied.
};

}  // namespace sticky
