// Numbers and names as text. A name stays text wherever it goes.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

namespace sticky::output {

enum class Format : uint8_t { kTable, kCsv, kJson };

// A longer table shows only its likeliest rows.
inline constexpr size_t kLongestTable = 100;
inline constexpr size_t kTopRows = 20;

using Row = std::vector<std::string>;

// With control characters, changes of direction and stray bytes escaped, so that a terminal does
// not obey them.
std::string Printable(std::string_view text);

// As one CSV cell. An apostrophe goes before what a spreadsheet would run as a formula.
std::string CsvText(std::string_view text);
std::string CsvLine(const Row& texts);

// The shortest form that reads back as the same double.
std::string Exact(double value);
// Appends a comma and the exact form of each.
void AppendNumbers(std::initializer_list<double> values, std::string& line);

// To four significant digits, or more if that would not resolve a tenth of `spread`.
std::string Rounded(double value, double spread = 0);
// Such as 950, 12.3k or 4.5M.
std::string Count(double value);

// The first `left` columns are aligned on the left, and the others on the right.
std::string Aligned(const std::vector<Row>& rows, size_t left);

}  // namespace sticky::output
