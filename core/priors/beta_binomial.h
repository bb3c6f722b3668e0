#pragma once

#include "core/priors/prior.h"

namespace sticky {

// Each of d coordinates is in with one probability, which has a Beta(a, b) prior. A sub-model of
// size k then weighs B(a + k, b + d - k).
class BetaBinomial : public Weights {
 public:
  BetaBinomial(double a, double b, int selectable) : a_(a), b_(b), most_others_(selectable - 1) {}

  PriorFeatures features() const override { return kSizeFactor; }
  double Factor(double size) const override {
    return size < 0 || size > most_others_ ? 1 : (a_ + size) / (b_ + (most_others_ - size));
  }

 private:
  double a_;
  double b_;
  double most_others_;
};

}  // namespace sticky
