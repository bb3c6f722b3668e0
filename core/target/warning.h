#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "core/checks.h"

namespace sticky {

// Something to know before trusting a result. warning.proto numbers the codes, and explains them.
struct Warning {
  enum class Code : uint8_t {
    kConstantPredictor = 1,
    kRowsDropped,
    kChainsDisagree = 7,
    kNeverSwitched,
    kSeparation,
    kGrossOutlier,
    kAssumedCentred,
    kMissingChains,
    kMissedMode,
    kEstimatorsDisagree,
    kExactFit,
    kDependentColumns,
    kOverdispersed,
    kUnloggedOffset,
    kLabelsAsNumbers,
    kColumnsLeftOut,
    kCellsFilled,
    kSimilarLevels,
    kAssumedStandardised,
    kStrongCovariate,
    kAliasedColumns,
    kVariantsDropped,
    kLdMismatch,
    kLdRepaired,
    kLdUnsigned = 30,
    kUnevenSamples,
    kManyPeaks = 33,
    kEdgesFromOrder,
    kFarFromOrigin,
    kValueLabels,
    kUnseenLevel,
    kSinglePrecision,
    kSlabConflict
  };
  static constexpr size_t kMostNames = 20;

  Code code;
  std::string message;
  std::vector<std::string> names;
};

// Its message is `start`, and then the first of the names.
inline Warning ListingWarning(Warning::Code code, const std::string& start,
                              std::vector<std::string> names) {
  const size_t count = names.size();
  names.resize(std::min(count, Warning::kMostNames));
  return {code, start + QuotedList(names, count, Warning::kMostNames), names};
}

}  // namespace sticky
