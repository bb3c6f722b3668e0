// What the text of one cell means.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>

namespace sticky::client {

// The whole of `text` as a number, in any locale.
std::optional<double> ParseNumber(std::string_view text);

// What numbers show of their decimal mark, as a set of bits.
using Marks = uint8_t;
inline constexpr Marks kPoint = 1;         // 1.5, 0.234 or 1,234,567
inline constexpr Marks kComma = 2;         // 1,5 or 1.234.567
inline constexpr Marks kPointOrGroup = 4;  // 1.234
inline constexpr Marks kCommaOrGroup = 8;  // 1,234
inline constexpr Marks kInDoubt = kPointOrGroup | kCommaOrGroup;

struct Numeral {
  double value = 0;  // With a mark that is in doubt taken as decimal.
  Marks marks = 0;
};

// As ScanNumeral, for many digits or an exponent.
const char* ScanLongNumeral(const char* at, const char* end, char mark, Numeral& numeral);

// Appends the digits that `at` starts with, up to eight, to `digits` and counts them. It reads
// eight bytes and has no branch on the count, which varies too much to predict.
inline int ScanEightDigits(const char* at, uint64_t& digits) {
  static_assert(std::endian::native == std::endian::little);
  static constexpr std::array<uint64_t, 9> kScales = {
      1, 10, 100, 1'000, 10'000, 100'000, 1'000'000, 10'000'000, 100'000'000};
  constexpr uint64_t kEach = 0x0101010101010101;
  uint64_t word = 0;
  std::memcpy(&word, at, sizeof word);
  word ^= '0' * kEach;
  const int count = std::countr_zero((word | (word + 0x76 * kEach)) & 0x80 * kEach) / 8;
  word = word << (32 - 4 * count) << (32 - 4 * count);
  word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ff;
  word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffff;
  digits = digits * kScales[count] + static_cast<uint32_t>(word * 10'000 + (word >> 32));
  return count;
}

// Reads a number with no thousands separators, whose decimal mark is a point or `other_mark`.
// Returns where it ends, or null if there is none.
inline const char* ScanNumeral(const char* at, const char* end, char other_mark, Numeral& numeral) {
  // Fifteen digits and these powers are exact, so their quotient is correctly rounded.
  static constexpr std::array<double, 16> kPowers = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                     1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  static constexpr std::array<double, 2> kSigns = {1, -1};
  if (at == end) return nullptr;
  const char* const start = at;
  const int negative = *at == '-' ? 1 : 0;
  const char* const first = at += negative;
  uint64_t digits = 0;
  const auto scan = [&] {
    const char* const from = at;
    for (; at != end && static_cast<unsigned char>(*at - '0') < 10; ++at)
      digits = 10 * digits + (*at - '0');
    return at - from;
  };
  const ptrdiff_t whole = scan();
  ptrdiff_t fraction = 0;
  char mark = '.';
  numeral.marks = 0;
  if (at != end && (*at == '.' || *at == other_mark)) {
    mark = *at++;
    for (int count = 8; count == 8; fraction += count) {
      if (end - at < 8) {
        fraction += scan();
        break;
      }
      at += count = ScanEightDigits(at, digits);
    }
    if (fraction == 0 && mark != '.') return nullptr;
    const int doubt = int{fraction == 3} & int{whole >= 1} & int{whole <= 3} & int{*first != '0'};
    numeral.marks = (mark == '.' ? kPoint : kComma) << (2 * doubt);
  }
  if (whole + fraction == 0) return nullptr;
  if (whole + fraction > 15 || (at != end && (*at | 0x20) == 'e'))
    return ScanLongNumeral(start, end, mark, numeral);
  numeral.value =
      kSigns[negative] * static_cast<double>(static_cast<int64_t>(digits)) / kPowers[fraction];
  return at;
}

// The whole of `cell` as a number, with either decimal mark and any thousands separators.
std::optional<Numeral> ReadNumeral(std::string_view cell);
// The value of a numeral in doubt, if its mark divides thousands after all.
double AsThousands(double value);

// Missing in any column, as NA is.
bool IsMissing(std::string_view cell);
// Missing among numbers, but a level among words, as "none" is.
bool IsPlaceholder(std::string_view cell);
// Such as $3, 40% or (12): meant as a number, and never to be taken for a level.
bool IsDecoratedNumber(std::string_view cell);

// In quotes for a message, cut short at a whole character if it is long.
std::string Excerpt(std::string_view cell);

}  // namespace sticky::client
