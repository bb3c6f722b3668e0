// The loci that a command names, and their models.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "sticky/v1/finemapping.pb.h"

namespace sticky::loci {

// Paths. The last three may be empty.
struct Files {
  std::string summary;  // Or a FINEMAP master file.
  std::string ld = {};
  std::string regions = {};
  std::string priors = {};
};

struct Locus {
  std::string name;  // Distinct, and safe as that of a folder. Empty unless it is one of a list.
  // Reads what is left to read. Any thread may call it.
  std::function<absl::StatusOr<v1::FineMapping>()> load;
};

// Each model starts as `settings`.
absl::StatusOr<std::vector<Locus>> ListLoci(const Files& files, const v1::FineMapping& settings);

}  // namespace sticky::loci
