// The likelihood of z-scores when their correlations are known only roughly.
//
// Some lead variants L, found greedily, stand for the signals. With R the given correlations, split
// them as R = F + C, where F = R[,L] R[L,L]⁻¹ R[L,] is what the leads explain. If z ~ N(Rb, R),
// then z[L] ~ N(R[L,] b, R[L,L]), and the residual e = z - R[,L] R[L,L]⁻¹ z[L] is independently
// N(Cb, C).
//
// A correlation r from B people has an error of variance (1 - r²)²/B. With the leads' effects β,
// that gives e[j] the further variance C[j,j] t[j], where  t[j] = Σₖ βₖ² (1 - R[j,k]²)/B.  So e
// gets the covariance  Σ = T C T + N,  with T = diag √(1 + t), and a diagonal N ∝ C[j,j] t[j] for
// the errors in directions that the panel does not show at all. The potential is still quadratic,
// with
//
//   Γ = F + C Σ⁻¹ C   and   h = R[,L] R[L,L]⁻¹ z[L] + C Σ⁻¹ e.
//
// With no error these are R and z.
//
// Close to a lead, genotypes have a larger error than that, since 1 - r rests on a few people. It
// gives e[j] the further variance C[j,j] u[j], where u[j] ∝ Σₖ βₖ² R[j,k]²/B. Putting that in Σ
// would blur the choice among the lead's partners, although the evidence for a lone signal does not
// depend on R at all. So the correlations with the leads are corrected instead, until e[j] has
// shrunk by √((1 + t)/(1 + t + u)). A lone signal is then placed as sharply as with the study's own
// R.
//
// Variants with few carriers in the panel have far larger errors still, mostly in that they seem
// too alike. So a z that falls short of what its leads predict is corrected further, and a residual
// that only an absurd effect could explain is set aside.
#pragma once

#include <optional>
#include <vector>

#include "core/models/finemapping/locus.h"

namespace sticky {

struct LdError {
  double variance = 0;              // Of a correlation near zero: 1/B.
  double ridge = 0;                 // What makes the correlations positive definite.
  std::vector<int> untrusted = {};  // Variants whose z-scores say nothing.
};

// The leads, and what they leave.
class Leads {
 public:
  Leads(const Locus& locus, const LdError& error);

  // Corrects the factor and the residual. Returns the number by which C must be multiplied in each
  // row and column, to keep R's diagonal at 1.
  std::vector<double> Correct();

  const std::vector<double>& residual() const { return residual_; }
  // The columns of a G with GG' = F.
  const std::vector<std::vector<double>>& factor() const { return factor_; }
  // The share by which correlations are shrunk: variants that are alike in a panel may not be so in
  // the study.
  double shrinkage() const { return shrinkage_; }
  double Inflation(int j) const { return inflation_[j]; }  // t.
  double Nugget(int j) const;                              // N.

 private:
  // At least 1. It multiplies the variance of a residual that falls short.
  double Caution(int j) const;
  void Add(int lead, std::vector<double> correlations);

  const LdError& error_;
  const std::vector<double>& z_;
  double shrinkage_;
  std::vector<bool> set_aside_;
  std::vector<int> leads_;
  std::vector<std::vector<double>> correlations_;  // With each lead.
  std::vector<std::vector<double>> factor_;
  std::vector<double> whitened_;  // G[L,]⁻¹ z[L].
  std::vector<double> residual_;
  std::vector<double> left_;     // C's diagonal.
  std::vector<double> effects_;  // β.
  std::vector<double> inflation_;
  std::vector<double> closeness_;  // u.
};

struct LocusQuadratic {
  Gram precision;
  std::vector<double> linear;
};

// Γ and h, or nothing if the ridge is too small. Over a long locus, C is cut into runs of variants.
std::optional<LocusQuadratic> AllowForError(const Locus& locus, const LdError& error);

}  // namespace sticky
