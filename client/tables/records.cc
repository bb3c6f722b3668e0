#include "client/tables/records.h"

#include <algorithm>
#include <array>

#include "absl/strings/str_replace.h"
#include "client/status.h"

namespace sticky::client {
namespace {

std::string_view Trimmed(std::string_view cell) {
  // Text that is copied from a web page brings no-break and zero-width spaces.
  static constexpr auto kSpaces = std::to_array<std::string_view>(
      {" ", "\t", "\u00a0", "\u202f", "\u2009", "\u200b", "\u3000", "\ufeff"});
  const auto is_visible = [](char c) { return c > ' ' && c < 0x7f; };
  while (!cell.empty() && !(is_visible(cell.front()) && is_visible(cell.back()))) {
    const size_t size = cell.size();
    for (const std::string_view space : kSpaces) {
      if (cell.starts_with(space)) cell.remove_prefix(space.size());
      if (cell.ends_with(space)) cell.remove_suffix(space.size());
    }
    if (cell.size() == size) break;
  }
  return cell;
}

bool StartsWithFailedFormula(std::string_view text) {
  static constexpr auto kErrors = std::to_array<std::string_view>(
      {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"});
  return std::ranges::any_of(kErrors,
                             [&](std::string_view error) { return text.starts_with(error); });
}

}  // namespace

absl::StatusOr<bool> Records::Next() {
  while (at_ < text_.size()) {
    CLIENT_RETURN_IF_ERROR(ReadRecord());
    if (width() > 0) return true;
  }
  return false;
}

absl::StatusOr<bool> Records::NextBut(char comment) {
  while (at_ < text_.size()) {
    CLIENT_RETURN_IF_ERROR(ReadRecord(comment));
    if (width() > 0) return true;
  }
  return false;
}

bool Records::NextPlain(std::span<const uint8_t> as_text, std::span<double> values,
                        std::span<Marks> marks, std::vector<Cell>& others) {
  const char* const start = std::to_address(text_.begin());
  const char* const end = start + text_.size();
  const char* at = start + at_;
  const char delimiter = delimiter_;
  const char other_mark = delimiter == ',' ? '.' : ',';
  size_t empty = 0;
  others.clear();
  for (size_t c = 0; c < values.size(); ++c) {
    const auto ends_cell = [&](const char* stop) {
      if (stop == nullptr || stop == end) return false;
      return c + 1 < values.size() ? *stop == delimiter : *stop == '\n' || *stop == '\r';
    };
    Numeral numeral;
    const char* stop = as_text[c] != 0 ? nullptr : ScanNumeral(at, end, other_mark, numeral);
    if (ends_cell(stop)) [[likely]] {
      values[c] = numeral.value;
      marks[c] |= numeral.marks;
    } else {
      std::string_view cell;
      stop = ScanPlainCell(at, cell);
      if (!ends_cell(stop) || (cell.empty() && ++empty == values.size())) return false;
      others.push_back({.column = static_cast<int>(c), .text = cell});
    }
    at = stop + 1;
  }
  at_ = at - 1 - start;
  line_ = next_line_++;
  SkipLineEnd();
  return true;
}

const char* Records::ScanPlainCell(const char* at, std::string_view& cell) const {
  const char* const start = std::to_address(text_.begin());
  const size_t first = at - start;
  if (first == text_.size() || IsPadding(*at) || (delimiter_ == ' ' && EndsCell(first)))
    return nullptr;
  size_t end = first;
  if (*at != '"') {
    cell = ReadBare(end);
    return start + end;
  }
  for (++end; end < text_.size() && text_[end] != '\n' && text_[end] != '\r'; ++end) {
    if (text_[end] != '"') continue;
    cell = Trimmed(text_.substr(first + 1, end - first - 1));
    return start + end + 1;
  }
  return nullptr;
}

void Records::SkipLine() {
  at_ = std::min(text_.find_first_of("\r\n", at_), text_.size());
  ++next_line_;
  SkipLineEnd();
}

size_t Records::width() const {
  size_t count = cells_.size();
  while (count > 0 && cells_[count - 1].empty()) --count;
  return count;
}

void Records::SkipPadding() {
  while (at_ < text_.size() && IsPadding(text_[at_])) ++at_;
}

void Records::SkipLineEnd() {
  at_ = std::min(at_ + (text_.substr(at_).starts_with("\r\n") ? 2 : 1), text_.size());
}

absl::Status Records::ReadRecord(std::optional<char> comment) {
  cells_.clear();
  unescaped_.clear();
  start_ = at_;
  line_ = next_line_++;
  for (bool more = true; more;) {
    SkipPadding();
    if (delimiter_ == ' ' && EndsCell(at_)) break;
    if (at_ < text_.size() && text_[at_] == comment &&
        !StartsWithFailedFormula(text_.substr(at_))) {
      at_ = std::min(text_.find_first_of("\r\n", at_), text_.size());
      break;
    }
    if (at_ < text_.size() && text_[at_] == '"') {
      if (absl::Status read = ReadQuoted(); !read.ok()) {
        at_ = start_;
        next_line_ = line_;
        return read;
      }
    } else {
      cells_.push_back(ReadBare(at_));
    }
    more = at_ < text_.size() && IsDelimiter(text_[at_]);
    if (more) ++at_;
  }
  SkipLineEnd();
  return absl::OkStatus();
}

std::string_view Records::ReadBare(size_t& at) const {
  size_t end = at;
  while (!EndsCell(end)) ++end;
  const std::string_view cell = text_.substr(at, end - at);
  at = end;
  return Trimmed(cell);
}

absl::Status Records::ReadQuoted() {
  const size_t start = at_ + 1;
  size_t end = text_.find('"', start);
  bool escaped = false;
  while (end != std::string_view::npos && text_.substr(end).starts_with("\"\"")) {
    end = text_.find('"', end + 2);
    escaped = true;
  }
  if (end == std::string_view::npos) return BadInput("line ", line_, ": a quote is never closed");
  std::string_view cell = text_.substr(start, end - start);
  for (size_t i = start; i < end; ++i) {
    if (text_[i] == '\n' || (text_[i] == '\r' && text_[i + 1] != '\n')) ++next_line_;
  }
  if (escaped)
    cell = unescaped_.emplace_back(absl::StrReplaceAll(std::string(cell), {{"\"\"", "\""}}));
  cells_.push_back(Trimmed(cell));
  at_ = end + 1;
  if (delimiter_ != ' ') SkipPadding();
  if (EndsCell(at_)) return absl::OkStatus();
  return BadInput("line ", line_, ": text follows the closing quote of ", Excerpt(cell),
                  "; close each quote, and write a quote within a cell as \"\"");
}

}  // namespace sticky::client
