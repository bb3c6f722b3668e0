#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace sticky::client {

// Splits delimited text into records of trimmed cells, with quoting as in RFC 4180. It takes any
// line ending, and finds whether commas, semicolons, tabs or spaces divide the first line.
class Records {
 public:
  // The text must outlive this.
  // After the first line, it skips any that starts with `comment`.
  explicit Records(std::string_view text, std::optional<char> comment = std::nullopt);

  // Moves to the next record that has a cell with anything in it. False at the end.
  absl::StatusOr<bool> Next();
  // Valid until the next call of Next.
  const std::vector<std::string_view>& cells() const { return cells_; }
  // Where the record starts, from 1.
  int64_t line() const { return line_; }
  // Where the next one starts, in bytes.
  size_t offset() const { return at_; }

 private:
  bool IsPadding(char c) const { return c == ' ' || (c == '\t' && delimiter_ != '\t'); }
  bool AtCellEnd() const;
  void SkipPadding();
  absl::Status ReadRecord();
  absl::Status ReadQuoted();

  std::string_view text_;
  char delimiter_;
  std::optional<char> comment_;
  size_t at_ = 0;
  int64_t line_ = 0;
  int64_t next_line_ = 1;
  std::vector<std::string_view> cells_;
  std::deque<std::string> unescaped_;
};

}  // namespace sticky::client
