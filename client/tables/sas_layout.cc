#include "client/tables/sas_layout.h"

#include <algorithm>

#include "client/status.h"

namespace sticky::client {

// SAS does not publish this layout; ReadStat and Parso are the sources. After the file's header
// come pages of one size. Each has
//   4 words, of which the last is the gap before the marks;
//   its type, and its numbers of blocks and of subheaders, in 8 bytes;
//   3 words for each subheader, of which the first is its place; padding to a multiple of 8 bytes;
//   the rows, which are the other blocks; the gap; and a bit for each row that marks it as deleted.
absl::StatusOr<std::vector<int64_t>> DeletedSasRows(std::string_view bytes) {
  constexpr uint64_t kHasRows = 0x300;
  constexpr uint64_t kHasMarks = 0x80;
  constexpr uint64_t kIsIndex = 0x8000;
  constexpr uint64_t kSmallestPage = 1024;
  std::vector<int64_t> deleted;
  if (bytes.size() < kSmallestPage) return deleted;
  const uint64_t word = bytes[32] == '3' ? 8 : 4;
  const bool little_endian = bytes[37] == 1;
  const auto number = [&](uint64_t at, uint64_t size) {  // Zero past the end.
    uint64_t value = 0;
    for (uint64_t k = 0; k < size && at <= bytes.size() - size; ++k)
      value = value << 8 | static_cast<uint8_t>(bytes[at + (little_endian ? size - 1 - k : k)]);
    return value;
  };
  const uint64_t sizes = bytes[35] == '3' ? 200 : 196;
  const uint64_t first_page = number(sizes, 4);
  const uint64_t page_size = std::max(number(sizes + 4, 4), kSmallestPage);
  // The first subheader describes the rows.
  const uint64_t counts = first_page + number(first_page + 4 * word + 8, word);
  const uint64_t row_size = number(counts + 5 * word, word);
  const uint64_t declared = number(counts + 7 * word, word);
  bool marked = false;
  uint64_t before = 0;
  for (uint64_t page = first_page; page + page_size <= bytes.size(); page += page_size) {
    const uint64_t type = number(page + 4 * word, 2);
    if ((type & kIsIndex) != 0) continue;
    marked = marked || (type & kHasMarks) != 0;
    const uint64_t subheaders = number(page + 4 * word + 4, 2);
    const uint64_t rows = number(page + 4 * word + 2, 2) - subheaders;
    if ((type & kHasRows) == 0 || rows > page_size) continue;
    const uint64_t start = (4 * word + 8 + 3 * word * subheaders + 7) / 8 * 8;
    const uint64_t marks = page + start + rows * row_size + number(page + 3 * word, word);
    for (uint64_t row = 0; row < rows && (type & kHasMarks) != 0; ++row) {
      if ((number(marks + row / 8, 1) & 0x80U >> row % 8) != 0)
        deleted.push_back(static_cast<int64_t>(before + row));
    }
    before += rows;
  }
  if (!marked || (deleted.size() == declared && before == number(counts + 6 * word, word)))
    return deleted;
  if (declared == 0) return std::vector<int64_t>();
  return BadInput("the SAS file has deleted rows that cannot be told from the others; copy it ",
                  "with a DATA step, which drops them");
}

std::string_view FirstSasDataSet(std::string_view bytes) {
  // Three records head the library, and the fourth its first member: MEMBER, or MEMBV8.
  constexpr size_t kRecord = 80;
  for (size_t at = 4 * kRecord; at < bytes.size(); at += kRecord) {
    if (bytes.substr(at).starts_with("HEADER RECORD*******MEMB")) return bytes.substr(0, at);
  }
  return bytes;
}

}  // namespace sticky::client
