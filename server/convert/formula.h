#pragma once

#include "core/status.h"
#include "sticky/v1/formula.pb.h"

namespace sticky {

absl::StatusOr<v1::ParseFormulaResponse> ParseFormula(const v1::ParseFormulaRequest& request);

}  // namespace sticky
