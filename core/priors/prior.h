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

#include <cstdint>
#include <limits>
#include <memory>

#include "core/priors/hyperparameters.h"

namespace sticky {

// What a prior asks of a sampler. Each kernel declares the set that it accepts.
using PriorFeatures = uint8_t;
inline constexpr PriorFeatures kSizeFactor = 1;    // A factor that depends on the model's size.
inline constexpr PriorFeatures kGatedWeights = 2;  // Weights that have a Gate.
inline constexpr PriorFeatures kGatedSlab = 4;     // A slab that has one, and its own factor.
inline constexpr PriorFeatures kGridOfAtoms = 8;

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
    kKnownNoise,   // exp(power Q). In these two, A and b are free of the noise precision.
    kFreeNoise,    // (total_squares - Q)^(-power).
  };
  // Whether the slab's precision is a multiple of A, so that the determinants cancel. Linearly
  // dependent columns then have no mass.
  bool conjugate() const { return form != Form::kIndependent; }

  Form form = Form::kIndependent;
  double power = 0.5;
  double total_squares = 0;
  double least_squares = 0;  // total_squares - Q cannot be lower, but for rounding.
  // A column with less than this share of its square left over is a sum of the active ones.
  double least_share = 1e-14;
  int most_active = std::numeric_limits<int>::max();
};

// The prior on the coefficients that are in. Its exponent is part of Ψ, and this is what its
// normalising constant adds to W. This base class is independent normals, which add only to κ.
class Slab {
 public:
  virtual ~Slab() = default;
  virtual PriorFeatures features() const { return 0; }
  virtual double Factor(const Hyperparameters& /*hyper*/) const { return 1; }
  virtual std::unique_ptr<Gate> NewGate() const { return nullptr; }
  virtual Marginal Integrate(const Hyperparameters& /*hyper*/) const { return {}; }
  // For a slab that gives Ψ no ridge: the share of each diagonal entry that a search for a start
  // may add, so that it can solve any sub-model.
  virtual double SearchRidge() const { return 0; }
};

}  // namespace sticky
