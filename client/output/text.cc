#include "client/output/text.h"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"

namespace sticky::output {
namespace {

struct Character {
  char32_t code;
  size_t size;  // 0 for a byte that starts no UTF-8.
};

Character FirstCharacter(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return {lead, 1};
  const size_t size = std::countl_one(lead);
  if (lead < 0xc2 || size > 4 || size > text.size()) return {lead, 0};
  char32_t code = lead & (0x7f >> size);
  for (size_t i = 1; i < size; ++i) {
    if ((text[i] & 0xc0) != 0x80) return {lead, 0};
    code = code << 6 | (text[i] & 0x3f);
  }
  return {code, size};
}

bool IsIn(char32_t code, std::initializer_list<std::pair<char32_t, char32_t>> ranges) {
  return std::ranges::any_of(
      ranges, [=](const auto& range) { return code >= range.first && code <= range.second; });
}

// In a terminal's cells: none for an accent, and two for East Asian scripts and emoji.
size_t Width(std::string_view text) {
  size_t width = 0;
  while (!text.empty()) {
    const auto [code, size] = FirstCharacter(text);
    text.remove_prefix(std::max<size_t>(size, 1));
    if (IsIn(code, {{0x300, 0x36f}, {0x200b, 0x200d}, {0xfe00, 0xfe0f}})) continue;
    const bool wide =
        IsIn(code, {{0x2e80, 0xa4cf}, {0xac00, 0xd7a3}, {0xff01, 0xff60}, {0x1f300, 0x1faff}});
    width += wide ? 2 : 1;
  }
  return width;
}

// Some spreadsheets also obey the full-width signs.
bool StartsFormula(std::string_view text) {
  const size_t first = text.find_first_not_of(' ');
  return first != std::string_view::npos &&
         std::u32string_view(U"=+-@\uff1d\uff0b\uff0d\uff20")
                 .find(FirstCharacter(text.substr(first)).code) != std::u32string_view::npos;
}

}  // namespace

std::string Printable(std::string_view text) {
  std::string safe;
  while (!text.empty()) {
    const auto [code, size] = FirstCharacter(text);
    if (size == 0 || code < 0x20 || code == 0x7f) {
      absl::StrAppendFormat(&safe, "\\x%02x", uint32_t{code});
    } else if (IsIn(code, {{0x80, 0x9f},
                           {0x61c, 0x61c},
                           {0x200e, 0x200f},
                           {0x2028, 0x202e},
                           {0x2066, 0x2069}})) {
      absl::StrAppendFormat(&safe, "\\u%04x", uint32_t{code});
    } else {
      safe += text.substr(0, size);
    }
    text.remove_prefix(std::max<size_t>(size, 1));
  }
  return safe;
}

std::string CsvText(std::string_view text) {
  std::string cell = Printable(text);
  if (StartsFormula(cell)) cell.insert(0, 1, '\'');
  if (cell.find_first_of(",;\"") == std::string::npos) return cell;
  return '"' + absl::StrReplaceAll(cell, {{"\"", "\"\""}}) + '"';
}

std::string CsvLine(const Row& texts) {
  std::string line;
  for (const std::string& text : texts)
    line += CsvText(text) + (&text == &texts.back() ? '\n' : ',');
  return line;
}

std::string Exact(double value) {
  std::array<char, 32> buffer{};
  return {buffer.data(), std::to_chars(buffer.begin(), buffer.end(), value == 0 ? 0 : value).ptr};
}

void AppendNumbers(std::initializer_list<double> values, std::string& line) {
  for (const double value : values) (line += ',') += Exact(value);
}

std::string Rounded(double value, double spread) {
  if (value == 0) return "0";
  const double needed = spread > 0 ? std::ceil(std::log10(std::abs(value) / spread)) + 2 : 0;
  return absl::StrFormat("%.*g", static_cast<int>(std::clamp(needed, 4.0, 15.0)), value);
}

std::string Count(double value) {
  if (value < 1e4) return absl::StrFormat("%.0f", value);
  if (value < 1e6) return absl::StrFormat("%.1fk", value / 1e3);
  if (value < 1e9) return absl::StrFormat("%.1fM", value / 1e6);
  return absl::StrFormat("%.1fG", value / 1e9);
}

std::string Aligned(const std::vector<Row>& rows, size_t left) {
  std::vector<size_t> widths(rows[0].size());
  for (const Row& row : rows) {
    for (size_t c = 0; c < row.size(); ++c)
      widths[c] = std::max(widths[c], Width(Printable(row[c])));
  }
  std::string text;
  for (const Row& row : rows) {
    for (size_t c = 0; c < row.size(); ++c) {
      const std::string cell = Printable(row[c]);
      const std::string padding(widths[c] - Width(cell), ' ');
      text += c < left ? cell + padding : padding + cell;
      text += "  ";
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

}  // namespace sticky::output
