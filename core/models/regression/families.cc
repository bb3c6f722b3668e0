#include "core/models/regression/families.h"

#include <array>

#include "core/models/regression/families/each.h"

namespace sticky {

const FamilyTraits& TraitsOf(Family family) {
  // In the order of Family.
  static const std::array table = {
      GaussianFamily(),         LogisticFamily(), PoissonFamily(), StudentFamily(),
      NegativeBinomialFamily(), OrdinalFamily(),  CoxFamily(),     LossFamily()};
  return table.at(static_cast<size_t>(family));
}

}  // namespace sticky
