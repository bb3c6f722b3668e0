#include "client/tables/csv.h"

#include <fast_float/fast_float.h>
#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/match.h"
#include "client/status.h"
#include "client/tables/records.h"

namespace sticky::client {
namespace {

constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

// Numbers go to their columns a block of rows at a time, which spares the cache.
constexpr size_t kBlockCells = size_t{1} << 15;
constexpr size_t kForgottenBytes = size_t{1} << 24;

bool IsMissing(std::string_view cell) {
  constexpr std::array kSpellings = {"", "NA", "N/A", "#N/A", "<NA>", "NaN", "NULL", ".", "?"};
  // "Na" may well be a level, so that one spelling must match exactly.
  return cell != "Na" && std::ranges::any_of(kSpellings, [&](absl::string_view spelling) {
           return absl::EqualsIgnoreCase({cell.data(), cell.size()}, spelling);
         });
}

// Such as 1,5 or 1 200 or $3 or 40%: meant as a number, and never to be taken for a level.
bool IsFormattedNumber(std::string_view cell) {
  if (cell.find_first_of("0123456789") == std::string_view::npos) return false;
  for (size_t i = 0; i < cell.size(); ++i) {
    const bool sign = (cell[i] == '-' && (i == 0 || cell[i - 1] == 'e' || cell[i - 1] == 'E')) ||
                      (cell[i] == '+' && i + 1 < cell.size());
    const bool exponent = (cell[i] == 'e' || cell[i] == 'E') && i > 0;
    // The bytes of the no-break spaces, the minus sign, the euro, the pound and the yen.
    constexpr std::string_view kAllowed =
        "0123456789.,' %$()\xc2\xa0\xe2\x80\xaf\x88\x92\x82\xac\xa3\xa5";
    if (!sign && !exponent && kAllowed.find(cell[i]) == std::string_view::npos) return false;
  }
  return true;
}

std::string Excerpt(std::string_view cell) {
  return absl::StrCat("'", std::string(cell.substr(0, 60)), "'");
}

// A long column gets huge pages, since otherwise page faults take longer than the parsing.
void Reserve(int rows, v1::Column& column) {
  constexpr size_t kPage = 4096;
  constexpr int kLong = 1 << 19;
  column.mutable_numbers()->Reserve(rows);
  if (rows < kLong) return;
  auto* const start = reinterpret_cast<char*>(column.mutable_numbers()->mutable_data());
  madvise(start + (-reinterpret_cast<uintptr_t>(start) % kPage), sizeof(double) * rows - kPage,
          MADV_HUGEPAGE);
}

// What the first pass learns of a column.
struct Census {
  int64_t numbers = 0;
  int64_t formatted = 0;
  int64_t words = 0;
  int64_t first_line = 0;  // Of the first cell that is no plain number.
  std::string first_cell;
};

class TableParser {
 public:
  TableParser(const FileBytes& file, const TableHints& hints)
      : file_(file), text_(file.view()), hints_(hints) {}

  absl::StatusOr<v1::Table> Run() && {
    CLIENT_RETURN_IF_ERROR(ReadHeader());
    CLIENT_RETURN_IF_ERROR(ForEachRow([this](const Records& row) { ReadNumbers(row); }));
    StoreBlock();
    CLIENT_ASSIGN_OR_RETURN(categorical, FindCategorical());
    if (!categorical.empty()) {
      CLIENT_RETURN_IF_ERROR(ForEachRow([&](const Records& row) {
        for (const int c : categorical) {
          const std::string_view cell = row.cells()[c];
          table_.mutable_columns(c)->add_labels(std::string(IsMissing(cell) ? "" : cell));
        }
      }));
    }
    return std::move(table_);
  }

 private:
  absl::Status ReadHeader() {
    Records records(text_);
    CLIENT_ASSIGN_OR_RETURN(has_header, records.Next());
    if (!has_header) return BadInput("the file is empty");
    std::vector<std::string> names(records.cells().begin(), records.cells().end());
    const bool ends_with_separator = names.back().empty();
    while (names.back().empty()) names.pop_back();
    if (std::ranges::all_of(names,
                            [](const auto& name) { return ParseNumber(name).has_value(); })) {
      return BadInput("line ", records.line(), " holds only numbers; it must name the columns");
    }
    header_line_ = records.line();
    CLIENT_ASSIGN_OR_RETURN(has_row, records.Next());
    if (!has_row) return BadInput("the file has a header but no rows");
    // R's write.table leaves the row names without a header.
    if (!ends_with_separator && names.size() > 1 && !names[0].empty() &&
        records.cells().size() == names.size() + 1 && !records.cells().back().empty() &&
        text_.starts_with('"')) {
      names.emplace(names.begin());
    }
    for (const std::string& name : names) table_.add_columns()->set_name(name);
    census_.resize(names.size());
    block_rows_ = std::max<size_t>(kBlockCells / names.size(), 16);
    block_.resize(block_rows_ * names.size());
    const int most_rows = MostRows();
    for (v1::Column& column : *table_.mutable_columns()) Reserve(most_rows, column);
    return absl::OkStatus();
  }

  int MostRows() const {
    size_t lines = 1;
    for (size_t at = text_.find('\n'); at != std::string_view::npos; ++lines) {
      const size_t next = text_.find('\n', at + 1);
      if (next / kForgottenBytes != at / kForgottenBytes) file_.Forget(at);
      at = next;
    }
    return static_cast<int>(std::min({lines, text_.size() / census_.size(), size_t{1} << 29}));
  }

  void StoreBlock() {
    for (int c = 0; c < table_.columns_size(); ++c) {
      auto& numbers = *table_.mutable_columns(c)->mutable_numbers();
      for (size_t row = 0; row < filled_; ++row) numbers.Add(block_[row * census_.size() + c]);
    }
    filled_ = 0;
  }

  template <typename Visit>
  absl::Status ForEachRow(const Visit& visit) const {
    Records records(text_);
    CLIENT_RETURN_IF_ERROR(records.Next().status());
    for (size_t forgotten = 0;;) {
      if (records.offset() > forgotten + kForgottenBytes)
        file_.Forget(forgotten = records.offset());
      CLIENT_ASSIGN_OR_RETURN(more, records.Next());
      if (!more) return absl::OkStatus();
      size_t count = records.cells().size();
      while (count > census_.size() && records.cells()[count - 1].empty()) --count;
      if (count != census_.size()) {
        return BadInput("line ", records.line(), " has ", count, " cells, but the header on line ",
                        header_line_, " has ", census_.size());
      }
      visit(records);
    }
  }

  void ReadNumbers(const Records& row) {
    if (filled_ == block_rows_) StoreBlock();
    double* const numbers = &block_[filled_++ * census_.size()];
    for (size_t c = 0; c < census_.size(); ++c) {
      const std::string_view cell = row.cells()[c];
      Census& census = census_[c];
      const std::optional<double> number = ParseNumber(cell);
      numbers[c] = number.value_or(kMissing);
      if (number) {
        census.numbers += std::isnan(*number) ? 0 : 1;
      } else if (!IsMissing(cell)) {
        ++(IsFormattedNumber(cell) ? census.formatted : census.words);
        if (census.first_line != 0) continue;
        census.first_line = row.line();
        census.first_cell = cell;
      }
    }
  }

  absl::StatusOr<std::vector<int>> FindCategorical() {
    const auto to_set = [](const std::vector<std::string>& names) {
      return absl::flat_hash_set<std::string>(names.begin(), names.end());
    };
    const auto ignored = to_set(hints_.ignored);
    const auto text = to_set(hints_.text);
    const auto only = to_set(hints_.only.value_or(hints_.text));
    std::vector<int> categorical;
    for (int c = 0; c < table_.columns_size(); ++c) {
      const Census& census = census_[c];
      const std::string& name = table_.columns(c).name();
      const bool unused = ignored.contains(name) || (hints_.only && !only.contains(name));
      if (unused || (census.first_line == 0 && !text.contains(name))) continue;
      if (census.words <= census.numbers + census.formatted && !name.empty() &&
          !text.contains(name)) {
        return BadInput("line ", census.first_line, ", column ", Excerpt(name), ": ",
                        Excerpt(census.first_cell),
                        IsFormattedNumber(census.first_cell)
                            ? " is not a plain number; write numbers like 1234.5"
                            : " is not a number, unlike most of its column; correct it, write NA "
                              "if it is missing, "
                              "start each cell with a letter if they are categories",
                        ", or leave the column out with --ignore");
      }
      table_.mutable_columns(c)->clear_numbers();
      categorical.push_back(c);
    }
    return categorical;
  }

  const FileBytes& file_;
  const std::string_view text_;
  const TableHints& hints_;
  std::vector<double> block_;
  size_t block_rows_ = 0;
  size_t filled_ = 0;
  int64_t header_line_ = 0;
  v1::Table table_;
  std::vector<Census> census_;
};

}  // namespace

std::optional<double> ParseNumber(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const char* const end = text.data() + text.size();
  // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): it is given the end
  const fast_float::from_chars_result result = fast_float::from_chars(text.data(), end, value);
  if (result.ec == std::errc::invalid_argument || result.ptr != end) return std::nullopt;
  return value;
}

absl::StatusOr<v1::Table> ParseTable(const FileBytes& text, const TableHints& hints) {
  return TableParser(text, hints).Run();
}

absl::StatusOr<v1::Matrix> ParseMatrix(std::string_view text) {
  v1::Matrix matrix;
  Records records(text);
  while (true) {
    CLIENT_ASSIGN_OR_RETURN(more, records.Next());
    if (!more) break;
    std::span<const std::string_view> cells = records.cells();
    while (cells.back().empty()) cells = cells.first(cells.size() - 1);
    if (matrix.rows() == 0) matrix.set_columns(static_cast<int>(cells.size()));
    if (std::ssize(cells) != matrix.columns()) {
      return BadInput("line ", records.line(), " has ", cells.size(),
                      " cells, but the first row has ", matrix.columns());
    }
    for (size_t c = 0; c < cells.size(); ++c) {
      const std::optional<double> number = ParseNumber(cells[c]);
      if (!number || !std::isfinite(*number)) {
        return BadInput("line ", records.line(), ", cell ", c + 1, ": ", Excerpt(cells[c]),
                        " is not a finite number; a grid holds only numbers, with no header");
      }
      matrix.add_values(*number);
    }
    matrix.set_rows(matrix.rows() + 1);
  }
  if (matrix.rows() == 0) return BadInput("the file is empty");
  return matrix;
}

}  // namespace sticky::client
