// A crowd of ordinary effects is a needle too: until most are in, the others count as noise, and
// none pays for its place. It is looked for in what a sub-model leaves unexplained.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/modes/starts/starts.h"

namespace sticky {

// A linear regression of a sub-model's residuals on its members and the likeliest other columns,
// in any family. The response and each column have a mean square of about 1.
struct Leftover {
  // For the best mode. Without a noise level to take up the crowd, that is often full of stand-ins,
  // so there is then one for the empty model too. None if it would take too long, or the columns
  // are so few that Backwards finds a crowd.
  static std::vector<Leftover> All(Clues& clues, const Search& search);

  // X diag(variances) X' + noise I over these columns, factorised.
  std::optional<Cholesky> Covariance(std::span<const int> columns,
                                     std::span<const double> variances, double noise,
                                     Allowance& allowance) const;
  // Goes backwards from the mode's members with these columns.
  void Try(std::span<const int> columns, Clues& clues, Search& search) const;

  State peak;
  Matrix x;
  std::vector<double> y;
  std::vector<int> coordinates;  // Of the columns. The mode's members come first.
  int members;
  double free_rows;  // Those that the members leave.
};

// These two give columns other than the members. Relax gives the likeliest first, and a walk starts
// from those.
std::vector<int> Relax(const Leftover& left, const CrowdTuning& tuning, Random& random,
                       Allowance& allowance);
std::vector<int> Walk(const Leftover& left, std::span<const int> likeliest,
                      const CrowdTuning& tuning, Random& random, Allowance& allowance);

}  // namespace sticky
