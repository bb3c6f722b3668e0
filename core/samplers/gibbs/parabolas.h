// Sees each row of a generalised linear model as a parabola in its predictor,
//
//   ψᵣ(η) ≈ τ (slopeᵣ (η - centreᵣ) + weightᵣ (η - centreᵣ)²/2).
//
// The three numbers are fitted to the averages of η, ψ' and ψ'' along the chain. They may depend on
// anything that the moves between sub-models hold fixed, and there are two such variants:
//
//   Rare columns withheld.  η leaves out their part, so the centres leave out its average.
//   Outgrown.               The slopes are as large as the residuals were. If τ has since risen, as
//                           it does by orders of magnitude near an exact fit, they put the minimum
//                           many sds from the truth. Each parabola is then centred on its response.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/numerics/gram.h"
#include "core/potentials/glm/glm.h"

namespace sticky {

class Parabolas {
 public:
  explicit Parabolas(const Glm& potential)
      : potential_(potential), sums_(potential.design().rows()) {}

  static double CacheBytes(const Design& design);

  // Adds a point to the next fit. `predictor` includes `rare_part`, which is empty if there is
  // none.
  void Observe(std::span<const double> predictor, std::span<const double> rare_part,
               const Hyperparameters& hyper);
  // Refits, and returns true, if twice as many points have come as the last fit had.
  bool FitIfDue();
  // No more points will come, so a last fit is due unless it would rest on too few.
  void Close();
  // Picks the variant that the functions below use. Call it after each fit, and after loading.
  void Choose(bool rare_withheld, double tau);

  // Without τ, their sum is x'Gx/2 - linear'x and a constant.
  const Gram& gram() const { return gram_; }
  const std::vector<double>& linear() const { return variants_[chosen_].linear; }
  double Sum(std::span<const double> predictor) const;
  // Adds each row's derivative, times `scale`.
  void AddSlopes(double scale, std::span<const double> predictor, std::span<double> sums) const;

  void Transfer(Archive& archive);

 private:
  struct Observed {
    explicit Observed(int rows = 0) : centre(rows), slope(rows), weight(rows) {}
    void Transfer(Archive& archive) { archive(centre, slope, weight, rare_part, log_tau, count); }

    std::vector<double> centre;
    std::vector<double> slope;
    std::vector<double> weight;
    std::vector<double> rare_part;
    double log_tau = 0;
    double count = 0;
  };
  struct Variant {
    std::vector<double> centre;
    std::vector<double> slope;
    std::vector<double> linear;  // Empty until it is first chosen.
  };

  void Prepare();
  bool IsOutgrown(double tau) const;

  const Glm& potential_;
  Observed sums_;  // Since the last fit.
  Observed fit_;   // Averages.
  double due_ = 1;
  Gram gram_;
  std::array<Variant, 4> variants_;
  size_t chosen_ = 0;
};

}  // namespace sticky
