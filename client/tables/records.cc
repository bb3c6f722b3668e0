#include "client/tables/records.h"

#include <algorithm>
#include <array>

#include "absl/strings/str_replace.h"
#include "client/status.h"

namespace sticky::client {
namespace {

// The commonest of comma, semicolon and tab on the first line, or else space. A tie goes against
// the comma, which is the likeliest to be part of a cell.
char FindDelimiter(std::string_view text) {
  constexpr std::string_view kCandidates = "\t;,";
  std::array<int, kCandidates.size()> counts{};
  bool quoted = false;
  for (size_t i = text.find_first_not_of(" \r\n"); i < text.size(); ++i) {
    if (text[i] == '"') quoted = !quoted;
    if (quoted) continue;
    if (text[i] == '\r' || text[i] == '\n') break;
    if (const size_t k = kCandidates.find(text[i]); k != std::string_view::npos) ++counts[k];
  }
  const auto* const most = std::ranges::max_element(counts);
  return *most == 0 ? ' ' : kCandidates[most - counts.data()];
}

}  // namespace

Records::Records(std::string_view text, std::optional<char> comment)
    : text_(text), delimiter_(FindDelimiter(text)), comment_(comment) {}

absl::StatusOr<bool> Records::Next() {
  while (at_ < text_.size()) {
    if (at_ > 0 && text_[at_] == comment_)
      at_ = std::min(text_.find_first_of("\r\n", at_), text_.size());
    CLIENT_RETURN_IF_ERROR(ReadRecord());
    if (!std::ranges::all_of(cells_, &std::string_view::empty)) return true;
  }
  return false;
}

bool Records::AtCellEnd() const {
  return at_ == text_.size() || text_[at_] == delimiter_ || text_[at_] == '\n' ||
         text_[at_] == '\r';
}

void Records::SkipPadding() {
  while (at_ < text_.size() && IsPadding(text_[at_])) ++at_;
}

absl::Status Records::ReadRecord() {
  cells_.clear();
  unescaped_.clear();
  line_ = next_line_++;
  for (bool more = true; more;) {
    SkipPadding();
    if (delimiter_ == ' ' && AtCellEnd()) break;
    if (at_ < text_.size() && text_[at_] == '"') {
      CLIENT_RETURN_IF_ERROR(ReadQuoted());
    } else {
      const size_t start = at_;
      while (!AtCellEnd()) ++at_;
      size_t end = at_;
      while (end > start && IsPadding(text_[end - 1])) --end;
      cells_.push_back(text_.substr(start, end - start));
    }
    more = at_ < text_.size() && text_[at_] == delimiter_;
    if (more) ++at_;
  }
  at_ = std::min(at_ + (text_.substr(at_, 2) == "\r\n" ? 2 : 1), text_.size());
  return absl::OkStatus();
}

absl::Status Records::ReadQuoted() {
  const size_t start = at_ + 1;
  size_t end = text_.find('"', start);
  while (end != std::string_view::npos && text_.substr(end, 2) == "\"\"") {
    end = text_.find('"', end + 2);
  }
  if (end == std::string_view::npos) return BadInput("line ", line_, ": a quote is never closed");
  std::string_view cell = text_.substr(start, end - start);
  next_line_ += std::ranges::count(cell, '\n');
  if (cell.find('"') != std::string_view::npos) {
    cell = unescaped_.emplace_back(absl::StrReplaceAll(std::string(cell), {{"\"\"", "\""}}));
  }
  while (!cell.empty() && IsPadding(cell.front())) cell.remove_prefix(1);
  while (!cell.empty() && IsPadding(cell.back())) cell.remove_suffix(1);
  cells_.push_back(cell);
  at_ = end + 1;
  if (delimiter_ != ' ') SkipPadding();
  if (!AtCellEnd()) return BadInput("line ", line_, ": text follows a closing quote");
  return absl::OkStatus();
}

}  // namespace sticky::client
