// Summary statistics, as FINEMAP, GWAS-SSF, PLINK 2, REGENIE, SAIGE and others write them.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/loci/lists.h"

namespace sticky::loci {

// Text that a file does not give is empty, and such a number is NaN.
struct Association {
  std::string id;  // Made from the place and the alleles if there is none.
  std::string chromosome;
  double position;
  std::string effect_allele;
  std::string other_allele;
  bool effect_is_reference;
  double z;
  double people;
  double error;      // The standard error.
  double frequency;  // Of either allele.
  // The alleles above are in capitals, unless they differ only in case. This is as the file has it.
  std::string written_effect_allele;
  bool flip;  // FINEMAP's mark that the LD matrix counts the other allele.
};

// The rows in order, but for those of other tests than the additive one. With `regions`, it may
// leave out the rows that are in none. Each error starts with the path.
absl::StatusOr<std::vector<Association>> ReadSummary(const std::string& path,
                                                     std::span<const Region> regions = {});

}  // namespace sticky::loci
