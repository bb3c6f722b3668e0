#include "client/cli/output/text.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"

namespace sticky::cli {
namespace {

size_t Width(std::string_view text) {
  return std::ranges::count_if(text, [](char c) { return (c & 0xc0) != 0x80; });
}

}  // namespace

std::string Printable(std::string_view text) {
  std::string safe;
  for (size_t i = 0; i < text.size(); ++i) {
    const auto c = static_cast<unsigned char>(text[i]);
    const auto next = static_cast<unsigned char>(i + 1 < text.size() ? text[i + 1] : 0);
    if (c == 0xc2 && next >= 0x80 && next < 0xa0) {
      absl::StrAppendFormat(&safe, "\\u%04x", next);
      ++i;
    } else if (c < 0x20 || c == 0x7f) {
      absl::StrAppendFormat(&safe, "\\x%02x", c);
    } else {
      safe += text[i];
    }
  }
  return safe;
}

std::string CsvText(std::string_view text) {
  std::string cell = Printable(text);
  if (const size_t first = cell.find_first_not_of(' ');
      first != std::string::npos &&
      std::string_view("=+-@").find(cell[first]) != std::string::npos) {
    cell.insert(0, 1, '\'');
  }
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

}  // namespace sticky::cli
