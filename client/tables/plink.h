// PLINK 1 binary genotypes: a .bed file, with its .bim and .fam beside it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "client/tables/file_bytes.h"
#include "client/tables/hints.h"
#include "sticky/v1/data.pb.h"

namespace sticky::client {

inline bool IsBedPath(std::string_view path) { return path.ends_with(".bed"); }
inline constexpr const char* kPhenotype = "PHENOTYPE";

// Letter case means nothing in an allele, unless it is all that tells a variant's two apart, as in
// D and d.
bool DifferOnlyInCase(std::string_view first, std::string_view second);

struct Genotypes {
  struct Variant {
    std::string chromosome;
    std::string id;
    int64_t position = 0;
    std::string first;  // The allele that is counted.
    std::string second;
  };

  // Each error starts with a path.
  static absl::StatusOr<Genotypes> Open(const std::string& bed_path);

  // As Column.calls.
  std::string_view Calls(size_t variant) const {
    const size_t length = (people.size() + 3) / 4;
    return bed.view().substr(variant * length, length);
  }
  // A copy, which counts either allele.
  std::string CallsOf(size_t variant, bool second_allele) const;

  FileBytes bed;  // After its first three bytes.
  std::vector<Variant> variants = {};
  std::vector<std::string> people = {};    // Their IIDs.
  std::vector<std::string> families = {};  // Their FIDs.
  std::vector<double> phenotypes = {};     // NaN if missing.
};

// The people as row names, those of PHENOTYPE and of the `joined` table's columns that the hints
// need, and a column for each variant. `joined` may have no columns, and otherwise has IID and
// perhaps FID.
absl::StatusOr<v1::Table> GenotypeTable(const Genotypes& genotypes, const v1::Table& joined,
                                        const TableHints& hints);

}  // namespace sticky::client
