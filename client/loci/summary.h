// Summary statistics, as FINEMAP, GWAS-SSF, PLINK 2, REGENIE, SAIGE and others write them.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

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
  // The alleles above are in capitals, unless they differ only in case. This is as the file has it.
  std::string written_effect_allele;
  bool flip;  // FINEMAP's mark that the LD matrix counts the other allele.
};

// Without any "chr" before it, and with X as 23.
std::string PlainChromosome(std::string_view name);

// The rows that are `wanted`, in order, but for those of other tests than the additive one. Each
// error starts with the path.
absl::StatusOr<std::vector<Association>> ReadSummary(
    const std::string& path, const std::function<bool(const Association&)>& wanted = nullptr);

}  // namespace sticky::loci
