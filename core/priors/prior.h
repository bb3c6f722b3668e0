// The two parts of a spike-and-slab prior that vary: the weights of sub-models, and the slab.
//
// Let sub-model α have the constant W(α) in front of exp(-Ψ). All that a sampler needs of W is the
// ratio by which it changes when a coordinate j joins, and that is split into three:
//
//   W(α ∪ j)/W(α) = κⱼ × Factor × Shareⱼ(α).
//
// κⱼ is fixed. The factor is the same for every j, so it only sets the pace at which all frozen
// coordinates thaw. The share lies in [0, 1], and is applied by thinning those thaws.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <memory>

#include "core/priors/hyperparameters.h"

namespace sticky {

// The logarithm of a slab's unknown scale, among the hyperparameters.
inline constexpr std::string_view kLogSlabScale = "log_slab_scale";

// What a prior asks of a sampler. Each kernel declares the set that it accepts.
using PriorFeatures = uint8_t;
inline constexpr PriorFeatures kSizeFactor = 1;    // A factor that depends on the model's size.
inline constexpr PriorFeatures kGatedWeights = 2;  // Weights that have a Gate.
inline constexpr PriorFeatures kGatedSlab = 4;     // A slab that has one, and its own factor.
inline constexpr PriorFeatures kGridOfAtoms = 8;
inline constexpr PriorFeatures kTiedTerms = 16;  // Some terms have margins, or several coordinates.
inline constexpr PriorFeatures kWideTerms = 32;  // The latter, which only a jump can move.
inline constexpr PriorFeatures kUnknownSlab = 64;  // A slab with a parameter that is sampled.

// One chain's account of the share. It starts with no coordinate in, and is told of each change.
class Gate {
 public:
  virtual ~Gate() = default;
  // For a coordinate that is out.
  virtual double Share(int i) const = 0;
  // False if the sub-model without i has no mass, so that i must pass through zero.
  virtual bool MayLeave(int /*i*/) const { return true; }
  virtual void Add(int i) = 0;
  virtual void Remove(int i) = 0;
  virtual void Transfer(Archive& archive) = 0;
};

// The prior on which coordinates are in. This base class has each in or out independently, with
// its prior odds already in κ.
class Weights {
 public:
  virtual ~Weights() = default;
  virtual PriorFeatures features() const { return 0; }
  // While `size` coordinates that could be out are in.
  virtual double Factor(double /*size*/) const { return 1; }
  virtual std::unique_ptr<Gate> NewGate() const { return nullptr; }
};

// The mass of a sub-model once the coefficients of  x'Ax/2 - b'x  are integrated out. It depends on
// the data through Q = b'A⁻¹b, taken over the sub-model. docs/derivation.md derives each form.
struct Marginal {
  enum class Form : uint8_t {
    kIndependent,  // exp(Q/2)/√det A. The noise precision is part of A and b.
    kKnownNoise,   // exp(exponent Q). In these two, A and b are free of the noise precision.
    kFreeNoise,    // (total_squares - Q)^(-exponent).
  };
  // Whether the slab's precision is a multiple of A, so that the determinants cancel. Linearly
  // dependent columns then have no mass.
  bool conjugate() const { return form != Form::kIndependent; }
  // The log of the form at Q, but for any determinant.
  double LogFit(double explained) const {
    if (form != Form::kFreeNoise) return exponent * explained;
    return -exponent * std::log(std::max(total_squares - explained, least_squares));
  }

  Form form = Form::kIndependent;
  double exponent = 0.5;
  double total_squares = 0;
  double least_squares = 0;  // total_squares - Q cannot be lower, but for rounding.
  // A column with less than this share of its square left over is a sum of the active ones.
  double least_share = 1e-14;
  int most_active = std::numeric_limits<int>::max();
  // If the slab has an unknown parameter, it adds these logs to the mass, once and for each
  // coordinate. Coefficients that are not flat have so much of the mean and variance that A gives.
  double log_constant = 0;
  double log_cost = 0;
  double shrinkage = 1;
};

// The prior on the coefficients that are in. Its exponent is part of Ψ, and this is what its
// normalising constant adds to W. This base class is independent normals, which add only to κ.
class Slab {
 public:
  virtual ~Slab() = default;
  virtual PriorFeatures features() const { return 0; }
  virtual double Factor(const Hyperparameters& /*hyper*/) const { return 1; }
  virtual std::unique_ptr<Gate> NewGate() const { return nullptr; }
  // For its gate to weigh a coordinate and add it to so many, in rough nanoseconds.
  virtual double GateCost(double /*members*/) const { return 0; }
  virtual Marginal Integrate(const Hyperparameters& /*hyper*/) const { return {}; }
  // Whether coordinate i has a flat prior instead. Only a slab that shrinks need say.
  virtual bool IsFlat(int /*i*/) const { return false; }
  // For a slab that gives Ψ no ridge: the share of each diagonal entry that a search for a start
  // may add, so that it can solve any sub-model.
  virtual double SearchRidge() const { return 0; }
};

}  // namespace sticky
