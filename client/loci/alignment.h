// Puts a summary together with its correlations, and notes in the model what that took.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "client/loci/summary.h"
#include "client/tables/plink.h"
#include "sticky/v1/finemapping.pb.h"

namespace sticky::loci {

// Adds a warning that so many variants are `what`, unless there are none.
void Note(v1::Warning::Code code, const std::string& what, std::vector<std::string> names,
          v1::FineMapping& model);

// The matrix is in the summary's order.
absl::Status AlignWithMatrix(std::span<const Association> rows, v1::Matrix ld,
                             v1::FineMapping& model);

// Genotypes whose variants can be found by id or by position.
class Panel {
 public:
  explicit Panel(client::Genotypes genotypes);

  // The calls are turned to count each row's effect allele.
  absl::Status Align(std::span<const Association> rows, v1::FineMapping& model) const;

 private:
  struct Match;

  Match Find(const Association& row) const;
  // Whether the effect allele is the panel's second, if that is so for almost all or almost none.
  static std::optional<bool> UsualSwap(std::span<const Match> matches);

  const client::Genotypes genotypes_;
  // The variants, sorted by each.
  std::vector<int> by_id_;
  std::vector<int> by_position_;
};

}  // namespace sticky::loci
