#include "core/potentials/glm/newton.h"

#include "core/numerics/linear_algebra.h"
#include "core/numerics/simd.h"

namespace sticky {

double NewtonCost(const Design& design, std::span<const int> members) {
  const auto count = static_cast<double>(members.size());
  double entries = 0;
  for (const int i : members) entries += static_cast<double>(design.column(i).values.size());
  return (design.rows() + entries + count * count / 3) * count;
}

std::optional<std::vector<double>> NewtonGoal(const Design& design, std::span<const int> members,
                                              std::span<const double> ridge,
                                              std::vector<double> predictor,
                                              const Likelihood::Derivatives& at) {
  Multiply(at.weight, predictor);
  AddScaled(-1, at.residual, predictor);
  const int count = static_cast<int>(members.size());
  Matrix hessian(count, count);
  std::vector<double> goal(count);
  for (int b = 0; b < count; ++b) {
    const std::vector<double> weighted = design.Dense(members[b], at.weight);
    for (int a = b; a < count; ++a)
      hessian(a, b) = hessian(b, a) = design.Dot(members[a], weighted);
    hessian(b, b) += ridge[members[b]];
    goal[b] = design.Dot(members[b], predictor);
  }
  if (count == 0 || !SolveGaussian(hessian, {}, goal)) return std::nullopt;
  return goal;
}

}  // namespace sticky
