#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace sticky {

// Something to know before trusting a result. warning.proto says what each code means.
struct Warning {
  enum class Code : uint8_t {
    kConstantPredictor,
    kRowsDropped,
    kChainsDisagree,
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
    kLdUnsigned,
    kUnevenSamples,
    kManyPeaks,
    kEdgesFromOrder,
    kFarFromOrigin
  };
  static constexpr size_t kMostNames = 20;

  Code code;
  std::string message;
  std::vector<std::string> names;
};

}  // namespace sticky
