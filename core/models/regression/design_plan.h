// How a regression's columns will be held. The estimate of memory and the design both follow it.
#pragma once

#include <cstdint>
#include <vector>

#include "core/models/regression/basis.h"

namespace sticky {

class DesignPlan {
 public:
  // Both must outlive it.
  DesignPlan(const RegressionOptions& options, Layout& layout);

  Footprint Estimate() const;
  // As MakeBasis, for any layout.
  absl::StatusOr<Basis> Build(std::vector<double>* response, Report& report) const;
  // Whether CheckModel will have anything to check.
  bool keeps_counts() const { return keeps_counts_; }

 private:
  // Each column by itself, on the sampler's scale. It sets the way back in `units`.
  Design Standardise(Units& units) const;
  double BytesOf(const Product& product) const;

  const RegressionOptions& options_;
  Layout& layout_;
  const ModelFrame& frame_;
  const FamilyTraits& family_;
  const bool grouped_;
  const bool needs_basis_;  // Whether standardising each column is not enough.
  const bool centres_;
  const bool keeps_counts_;
  // Groups, and a family with no intercept, make every column dense afterwards.
  const bool packs_;
};

}  // namespace sticky
