#pragma once

#include <optional>

#include "core/tables/table.h"
#include "core/target/target.h"

namespace sticky {

// dUᵢ = -λUᵢ dt + Σⱼ xᵢⱼ(Uⱼ - Uᵢ) dt + σ dWᵢ, with Girsanov's likelihood by Itô sums.
struct SdeNetworkOptions {
  double mean_reversion = 0;
  std::optional<double> noise_sd = {};
  std::optional<double> inclusion_probability = {};
  std::optional<double> slab_sd = {};
};

// The table has the columns "time" and "agent", and one for each spatial dimension. The coordinates
// are the xᵢⱼ with j ≠ i, agent after agent in the order of first appearance.
absl::StatusOr<Target> MakeSdeNetworkTarget(const Table& table, const SdeNetworkOptions& options,
                                            const Supervisor& supervisor = {});

}  // namespace sticky
