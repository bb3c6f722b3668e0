// Fine-mapping from summary statistics. docs/fine-mapping.md defines the model.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/models/finemapping/locus.h"
#include "core/target/target.h"

namespace sticky {

// Each list has an entry for every variant. Those that are not needed may be empty.
struct FineMappingModel {
  bool IsLdOwn() const { return ld_in_sample || (calls.empty() && !ld_samples); }

  std::vector<std::string> names = {};
  std::vector<double> z = {};  // NaN leaves the variant out.
  std::vector<double> positions = {};
  std::vector<double> people = {};  // Behind each z. NaN is the most.
  // Priors: either probabilities, or numbers in proportion to them. NaN takes the default.
  std::vector<double> inclusion = {};
  std::vector<double> weights = {};
  // Either the correlations, row after row, or the calls of so many people.
  std::span<const double> ld = {};
  std::vector<std::span<const uint8_t>> calls = {};
  int64_t panel_size = 0;
  std::optional<int64_t> n = {};
  std::optional<int64_t> ld_samples = {};
  bool ld_in_sample = false;
  std::optional<double> slab_sd = {};
  bool people_guessed = false;
  bool polygenic = false;
  double coverage = 0.95;
  std::vector<Variant> variants = {};
};

absl::StatusOr<Target> MakeFineMappingTarget(const FineMappingModel& given,
                                             const Supervisor& supervisor = {});

}  // namespace sticky
