#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "core/models/table.h"
#include "core/models/target.h"

namespace sticky {

enum class Family : uint8_t { kGaussian, kLogistic };

struct BetaPrior {
  double a;
  double b;
};

// docs/models.md defines the model and its defaults.
struct RegressionOptions {
  std::string response;
  Family family = Family::kGaussian;
  std::variant<std::monostate, double, BetaPrior> inclusion_prior;
  std::optional<double> slab_sd;
  std::optional<double> noise_sd;
  std::vector<std::string> always;
  std::vector<std::string> ignore;
  bool drop_incomplete = false;
  bool intercept = true;
  bool standardize = true;
};

// The target keeps no pointer into the table.
absl::StatusOr<Target> MakeRegressionTarget(const Table& table, const RegressionOptions& options,
                                            const Admit& admit = AdmitAll);

}  // namespace sticky
