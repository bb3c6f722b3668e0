// Genotype calls at two bits each, four to a byte and the lowest first, as in PLINK's .bed files.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>

namespace sticky {

// What each of the four codes stands for.
using CallLevels = std::array<double, 4>;

// The count of a variant's first allele.
inline constexpr CallLevels kAlleleCounts = {2, std::numeric_limits<double>::quiet_NaN(), 1, 0};
inline constexpr unsigned kMissingCall = 1;

inline size_t CallBytes(size_t rows) { return (rows + 3) / 4; }
inline unsigned CallAt(std::span<const uint8_t> calls, size_t row) {
  return calls[row / 4] >> (2 * (row % 4)) & 3U;
}

// The loops read up to this many bytes past the last call.
inline constexpr size_t kCallPadding = 8;

// Σ levels[call] y.
double DotCalls(const uint8_t* calls, const CallLevels& levels, std::span<const double> y);
// y += levels[call].
void AddCalls(const uint8_t* calls, const CallLevels& levels, std::span<double> y);

// What is needed of a column of calls to multiply it with others by counting bits. A code's set
// bits count the second allele, and so a missing call counts 1.
struct CallCounts {
  static CallCounts Of(std::span<const uint8_t> calls);

  double alleles = 0;
  double missing = 0;
};

// Σ x y over `rows` rows. The levels of the codes that are not missing must be evenly spaced, and
// the calls padded with zeros to whole words.
struct CountedCalls {
  const uint8_t* calls;
  CallLevels levels;
  CallCounts counts;
};
double MultiplyCalls(const CountedCalls& x, const CountedCalls& y, size_t rows);

}  // namespace sticky
