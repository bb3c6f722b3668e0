// The working linear model of a generalised one sees each row as a quadratic in its predictor,
//
//   ψᵣ(η) ≈ τ (slopeᵣ (η - centreᵣ) + weightᵣ (η - centreᵣ)²/2).
//
// The three numbers are fitted to the averages of η, ψ' and ψ'' along the chain. While the rare
// columns are withheld, η leaves out their part, so the centres leave out its average.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/numerics/gram.h"
#include "core/potentials/glm/glm.h"

namespace sticky {

class WorkingModel {
 public:
  explicit WorkingModel(const Glm& potential)
      : potential_(potential), sums_(potential.design().rows()) {}

  static double CacheBytes(const Design& design);

  // Adds a point to the next fit. `predictor` includes `rare_part`, which is empty if there is
  // none.
  void Observe(std::span<const double> predictor, std::span<const double> rare_part,
               Hyperparameters hyper);
  // Refits, and returns true, if twice as many points have come as the last fit had.
  bool FitIfDue();
  // No more points will come, so a last fit is due unless it would rest on too few.
  void Close();
  // For the functions below. Call it after each fit, and after loading.
  void Choose(bool rare_withheld);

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
    void Transfer(Archive& archive) { archive(centre, slope, weight, rare_part, count); }

    std::vector<double> centre;
    std::vector<double> slope;
    std::vector<double> weight;
    std::vector<double> rare_part;
    double count = 0;
  };
  struct Variant {
    std::vector<double> centre;
    std::vector<double> linear;  // Empty until it is first chosen.
  };

  void Prepare();

  const Glm& potential_;
  Observed sums_;  // Since the last fit.
  Observed fit_;   // Averages.
  double due_ = 1;
  Gram gram_;
  std::array<Variant, 2> variants_;  // With the rare columns, and without.
  size_t chosen_ = 0;
};

}  // namespace sticky
