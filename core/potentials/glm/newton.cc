#include "core/potentials/glm/newton.h"

#include <utility>

#include "core/numerics/linear_algebra.h"
#include "core/numerics/simd.h"

namespace sticky {

double NewtonCost(const Design& design, std::span<const int> members) {
  const auto count = static_cast<double>(members.size());
  double entries = 0;
  for (const int i : members) entries += static_cast<double>(design.stored(i));
  return (design.rows() + entries + count * count / 3) * count;
}

LocalQuadratic NewtonQuadratic(const Design& design, std::span<const int> members,
                               std::span<const double> ridge, std::vector<double> predictor,
                               const Likelihood::Derivatives& at) {
  Multiply(at.weight, predictor);
  AddScaled(-1, at.residual, predictor);
  LocalQuadratic local{design.CrossProduct(members, at.weight), {}, {}};
  for (int k = 0; k < std::ssize(members); ++k) {
    local.precision(k, k) += local.ridge.emplace_back(ridge[members[k]]);
    local.linear.push_back(design.Dot(members[k], predictor));
  }
  return local;
}

std::optional<std::vector<double>> NewtonGoal(const Design& design, std::span<const int> members,
                                              std::span<const double> ridge,
                                              std::vector<double> predictor,
                                              const Likelihood::Derivatives& at) {
  LocalQuadratic local = NewtonQuadratic(design, members, ridge, std::move(predictor), at);
  if (members.empty() || !SolveGaussian(local.precision, {}, local.linear)) return std::nullopt;
  return std::move(local.linear);
}

}  // namespace sticky
