// The families, for the table in families.cc, and what they are made with.
#pragma once

#include "core/models/regression/forecast.h"
#include "core/models/regression/responses.h"

namespace sticky {

FamilyTraits GaussianFamily();
FamilyTraits StudentFamily();
FamilyTraits LogisticFamily();
FamilyTraits PoissonFamily();
FamilyTraits NegativeBinomialFamily();
FamilyTraits OrdinalFamily();
FamilyTraits CoxFamily();
FamilyTraits LossFamily();

}  // namespace sticky
