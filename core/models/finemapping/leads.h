#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "core/models/finemapping/error.h"
#include "core/models/finemapping/locus.h"

namespace sticky {

// The variants L that stand for the clear signals, found greedily. They split the correlations as
// R = GG' + C, with C zero at the leads, and the z-scores as z = Gw + e.
class Leads {
 public:
  // A variant that would need more than the `largest_effect` is passed over.
  Leads(const Locus& locus, const LocusError& error, const SignalPrior& prior,
        double largest_effect = INFINITY);

  const std::vector<int>& members() const { return members_; }
  // The leads, and then the other variants of `run`.
  std::vector<int> Before(std::span<const int> run) const;
  // Each lead's part of the strength w'w, in proportion to its squared effect.
  const std::vector<double>& strengths() const { return strengths_; }
  double Left(int j) const { return std::max(left_[j], 0.0); }  // C[j,j].
  double Far(int j) const { return far_[j]; }                   // t/κ.
  double Close(int j) const { return close_[j]; }               // u/κ.
  // Of every variant with each lead.
  const std::vector<std::vector<double>>& correlations() const { return correlations_; }
  // The columns of G.
  const std::vector<std::vector<double>>& factor() const { return factor_; }

  // The correlations, with those of the leads corrected for their close error.
  class Corrected {
   public:
    explicit Corrected(const Leads& leads);

    Matrix Part(std::span<const int> members) const;
    // For each lead, its coefficient in the regression of every variant on the leads.
    std::vector<std::vector<double>> Slopes() const;

   private:
    const Leads& leads_;
    std::vector<std::vector<double>> factor_;
    std::vector<double> scales_;  // Of C's rows and columns.
    std::vector<double> gains_;   // The sd of what is added to each variant.
  };

 private:
  struct Residual {
    double value;     // As surprising under a normal law as e is under its own.
    double variance;  // Of e.
    double close;     // The part of that from u.
  };

  Residual ResidualOf(int j) const;
  void Add(int lead);

  const Locus& locus_;
  const LocusError& error_;
  std::vector<int> members_;
  std::vector<std::vector<double>> correlations_;  // With each lead.
  std::vector<std::vector<double>> factor_;
  std::vector<double> whitened_;  // w.
  std::vector<double> effects_;   // β.
  std::vector<double> strengths_;
  // By variant.
  std::vector<double> residual_;
  std::vector<double> left_;
  std::vector<double> far_;
  std::vector<double> close_;
  std::vector<double> noise_;  // That of its own z-score, and of the leads' that predict it.
};

}  // namespace sticky
