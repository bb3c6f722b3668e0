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
// With no error these are R and z. Beside the lead of a lone signal t vanishes, so that signal is
// placed as sharply as with the study's own correlations.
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

  const std::vector<double>& residual() const { return residual_; }
  // The columns of a G with GG' = F.
  const std::vector<std::vector<double>>& factor() const { return factor_; }
  // The share by which correlations are shrunk: variants that are alike in a panel may not be so in
  // the study.
  double shrinkage() const { return shrinkage_; }
  double Inflation(int j) const { return inflation_[j]; }  // t.
  double Nugget(int j) const;                              // N.

 private:
  void Add(int lead, std::vector<double> correlations);

  const LdError& error_;
  double shrinkage_;
  std::vector<int> leads_;
  std::vector<std::vector<double>> correlations_;  // With each lead.
  std::vector<std::vector<double>> factor_;
  std::vector<double> whitened_;  // G[L,]⁻¹ z[L].
  std::vector<double> residual_;
  std::vector<double> left_;  // C's diagonal.
  std::vector<double> inflation_;
};

struct LocusQuadratic {
  Gram precision;
  std::vector<double> linear;
};

// Γ and h, or nothing if the ridge is too small. Over a long locus, C is cut into runs of variants.
std::optional<LocusQuadratic> AllowForError(const Locus& locus, const LdError& error);

}  // namespace sticky
