#pragma once

#include <cstdint>
#include <deque>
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
  // The text must outlive this. A space as the delimiter stands for any run of spaces and tabs.
  Records(std::string_view text, char delimiter) : text_(text), delimiter_(delimiter) {}

  // Moves to the next record that has a cell with anything in it. False at the end.
  absl::StatusOr<bool> Next();
  // As Next, but passes over lines that start with `comment`.
  absl::StatusOr<bool> NextBut(char comment);
  // Reads the next line if it is just one bare numeral for each of `values`, and adds to `marks`
  // what each shows. Otherwise it stays where it is. This is the fast path.
  bool NextNumbers(std::span<double> values, std::span<Marks> marks);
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
  absl::Status ReadRecord();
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
