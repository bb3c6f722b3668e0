#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/tables/cells.h"

namespace sticky::client {

// Splits delimited text into records of trimmed cells, with quoting as in RFC 4180. It takes any
// line ending. A copy goes on from the same place.
class Records {
 public:
  struct Cell {
    int column;
    std::string_view text;
  };

  // The text must outlive this. A space as the delimiter stands for any run of spaces and tabs.
  Records(std::string_view text, char delimiter) : text_(text), delimiter_(delimiter) {}

  // Moves to the next record that has a cell with anything in it. False at the end.
  absl::StatusOr<bool> Next();
  // As Next, but a cell that starts with `comment` ends its line, whatever follows.
  absl::StatusOr<bool> NextBut(char comment);
  // The fast path. It reads the next line if that has one cell for each of `values`, with no
  // padding before any and no escapes. A bare numeral goes to `values` and adds to `marks`, unless
  // its column is `as_text`. The other cells go to `others`. Otherwise it stays where it is.
  bool NextPlain(std::span<const uint8_t> as_text, std::span<double> values, std::span<Marks> marks,
                 std::vector<Cell>& others);
  void SkipLine();

  // Valid until the next call of Next. After an error, that goes on from the record's start.
  const std::vector<std::string_view>& cells() const { return cells_; }
  // The number of cells, without the empty ones at the end.
  size_t width() const;
  // Where the record starts, from 1.
  int64_t line() const { return line_; }
  // Whether it starts with a quote.
  bool quoted() const { return text_.substr(start_).starts_with('"'); }
  // Where the next one starts, in bytes.
  size_t offset() const { return at_; }
  char delimiter() const { return delimiter_; }

 private:
  bool IsPadding(char c) const { return c == ' ' || (c == '\t' && delimiter_ != '\t'); }
  bool IsDelimiter(char c) const { return c == delimiter_ || (c == '\t' && delimiter_ == ' '); }
  bool EndsCell(size_t at) const {
    return at == text_.size() || IsDelimiter(text_[at]) || text_[at] == '\n' || text_[at] == '\r';
  }
  void SkipPadding();
  void SkipLineEnd();
  // Where the cell at `at` ends, or null if it is not for the fast path.
  const char* ScanPlainCell(const char* at, std::string_view& cell) const;
  absl::Status ReadRecord(std::optional<char> comment = std::nullopt);
  // The unquoted cell that starts at `at`, which moves to its end.
  std::string_view ReadBare(size_t& at) const;
  absl::Status ReadQuoted();

  std::string_view text_;
  char delimiter_;
  size_t start_ = 0;
  size_t at_ = 0;
  int64_t line_ = 0;
  int64_t next_line_ = 1;
  std::vector<std::string_view> cells_;
  std::deque<std::string> unescaped_;
};

}  // namespace sticky::client
