#include "client/tables/csv.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <map>
#include <set>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "client/status.h"
#include "client/tables/decimal_mark.h"
#include "client/tables/layout.h"
#include "client/tables/missing_codes.h"
#include "client/tables/names.h"
#include "client/tables/number_columns.h"

namespace sticky::client {
namespace {

constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();
constexpr size_t kLongestFirstLine = size_t{1} << 24;
// Each takes a pass over the file to name its cell.
constexpr size_t kMostFaults = 100;
// More distinct numbers than this are measurements, whatever words stand among them.
constexpr size_t kMostNumericLevels = 20;

// What the hints and the first pass tell of a column.
struct Census {
  bool unused = false;
  bool text = false;
  bool needed = false;
  bool categories = false;
  int64_t gaps = 0;
  int64_t placeholders = 0;
  int64_t decorated = 0;
  int64_t words = 0;
  Marks thousands = 0;
};

bool IsWord(std::string_view cell) {
  return !IsMissing(cell) && !IsPlaceholder(cell) && !ReadNumeral(cell);
}

// Such as " kg" for "12.5 kg".
std::string_view UnitOf(std::string_view cell) {
  const size_t end = std::min(cell.find_first_not_of("0123456789.,-"), cell.size());
  const bool is_unit = cell.find_first_of("0123456789", end) == std::string_view::npos;
  return is_unit && ReadNumeral(cell.substr(0, end)) ? cell.substr(end) : "?";
}

// Whether its many levels are numbers, bare or all with one unit.
bool HoldsMeasurements(const v1::Column& column) {
  std::map<std::string_view, std::set<std::string_view>> by_unit;
  for (const std::string& label : column.labels()) {
    if (label.empty() || absl::ascii_isalpha(label[0])) continue;
    const std::string_view unit = UnitOf(label);
    if (unit == "?") continue;
    std::set<std::string_view>& levels = by_unit[unit];
    levels.insert(label);
    if (levels.size() > kMostNumericLevels) return true;
  }
  return false;
}

class TableParser {
 public:
  TableParser(const FileBytes& file, const TableHints& hints)
      : file_(file),
        hints_(hints),
        body_(hints.delimiter ? Records(file.view(), *hints.delimiter) : FindRecords(file.view())) {
  }

  absl::StatusOr<v1::Table> Run() && {
    CLIENT_ASSIGN_OR_RETURN(header, ReadHeader(body_));
    header_line_ = header.line;
    for (const std::string& name : header.names) table_.add_columns()->set_name(name);
    census_.resize(header.names.size());
    marks_.resize(census_.size());
    labelled_.resize(census_.size());
    TakeHints();
    if (hints_.row_filter) CLIENT_RETURN_IF_ERROR(Filter(hints_.row_filter(header.names)));
    CLIENT_RETURN_IF_ERROR(FirstPass());
    if (rows_ == 0 && !hints_.row_filter) return BadInput("the file has a header but no rows");
    CLIENT_RETURN_IF_ERROR(ChooseTypes());
    CLIENT_RETURN_IF_ERROR(SecondPass());
    CLIENT_RETURN_IF_ERROR(FinishLabels());
    DropBlankColumns();
    return std::move(table_);
  }

 private:
  int width() const { return table_.columns_size(); }
  int64_t Numbers(const Census& census) const {
    return rows_ - census.gaps - census.placeholders - census.decorated - census.words;
  }

  void TakeHints() {
    const auto set = [&](const std::vector<std::string>& names, bool Census::* flag, bool value) {
      for (const int c : FindColumns(table_, names)) {
        if (c >= 0) census_[c].*flag = value;
      }
    };
    if (hints_.only) {
      for (Census& census : census_) census.unused = true;
      set(*hints_.only, &Census::unused, false);
    }
    set(hints_.ignored, &Census::unused, true);
    set(hints_.text, &Census::text, true);
    set(hints_.categories, &Census::categories, true);
    set(hints_.needed, &Census::needed, true);
    if (!HasPlinkHeader(table_) || hints_.only || hints_.notes == nullptr) return;
    for (int c = 0; c < kPlinkNameColumns; ++c) {
      if (census_[c].needed || census_[c].unused) continue;
      census_[c].unused = true;
      hints_.notes->unused.push_back(Column(c).name());
    }
  }

  // Goes on with a copy of the rows that pass. They stay on their lines, which errors name.
  absl::Status Filter(const std::function<bool(std::span<const std::string_view>)>& passes) {
    std::string kept(header_line_, '\n');
    size_t start = body_.offset();
    CLIENT_RETURN_IF_ERROR(ForEachRow([&](const Records& row) {
      const std::string_view text = file_.view().substr(start, row.offset() - start);
      start = row.offset();
      passes(row.cells()) ? kept.append(text) : kept.append(std::ranges::count(text, '\n'), '\n');
      return true;
    }));
    file_ = FileBytes(std::move(kept));
    body_ = Records(file_.view(), body_.delimiter());
    return absl::OkStatus();
  }

  size_t MostRows() const {
    const std::string_view text = file_.view();
    const char ending = text.substr(0, kLongestFirstLine).find('\n') == text.npos ? '\r' : '\n';
    size_t lines = 1;
    for (size_t at = text.find(ending); at != text.npos; at = text.find(ending, at + 1)) {
      file_.Forget(at);
      ++lines;
    }
    return std::min(lines, text.size() / census_.size());
  }

  absl::StatusOr<bool> NextRow(Records& records) const {
    CLIENT_ASSIGN_OR_RETURN(more, records.Next());
    if (!more) return false;
    const size_t count = std::max(records.width(), std::min(records.cells().size(), marks_.size()));
    if (count == marks_.size()) return true;
    return BadInput("line ", records.line(), " has ", count, " cells, but the header on line ",
                    header_line_, " has ", width(),
                    count < marks_.size()
                        ? "; write NA for a missing cell, and delete any notes"
                        : "; name every column, and quote any cell that holds the separator");
  }

  // Until `visit` gives false.
  absl::Status ForEachRow(const std::function<bool(const Records&)>& visit) const {
    for (Records records = body_;; file_.Forget(records.offset())) {
      CLIENT_ASSIGN_OR_RETURN(more, NextRow(records));
      if (!more || !visit(records)) return absl::OkStatus();
    }
  }

  // The error for the first cell of column `c` that `matches`.
  absl::Status Blame(int c, const std::function<bool(std::string_view)>& matches,
                     const std::string& fault) const {
    std::string place;
    std::string hint;
    CLIENT_RETURN_IF_ERROR(ForEachRow([&](const Records& row) {
      if (!matches(row.cells()[c])) return true;
      place = absl::StrCat("line ", row.line(), ", column ", Excerpt(table_.columns(c).name()),
                           ": ", Excerpt(row.cells()[c]));
      const auto is_number = [](std::string_view cell) { return ReadNumeral(cell).has_value(); };
      if (row.line() == header_line_ + 1 && width() > 1 &&
          std::ranges::none_of(row.cells(), is_number)) {
        hint = "; if one of these two first lines is a title or holds units, delete it";
      }
      return false;
    }));
    return BadInput(place, fault, hint);
  }

  // Whether it has words, and a few values of which each comes several times.
  bool HasFewLevels(int c) const {
    absl::flat_hash_map<std::string, int> counts;
    ForEachRow([&](const Records& row) {
      if (const std::string_view cell = row.cells()[c]; !IsMissing(cell))
        ++counts[std::string(cell)];
      return counts.size() <= kMostNumericLevels;
    }).IgnoreError();
    return census_[c].words > 1 && counts.size() <= kMostNumericLevels &&
           2 * std::ssize(counts) <= rows_;
  }

  // Notes the column as faulty and goes on, if it may be categories or the caller can do without
  // it.
  absl::Status Reject(int c) {
    absl::Status fault = BlameWord(c);
    if (hints_.notes == nullptr || hints_.notes->faults.size() == kMostFaults) return fault;
    const bool categorical = HasFewLevels(c);
    if (!categorical && (hints_.only || census_[c].needed)) return fault;
    hints_.notes->faults.push_back({Column(c).name(), std::string(fault.message()), categorical});
    census_[c].unused = !categorical;
    if (!categorical && !Column(c).numbers().empty()) Column(c).clear_labels();
    return absl::OkStatus();
  }

  absl::Status BlameWord(int c) const {
    const auto is_word = [&](std::string_view cell) { return IsWord(cell) && !IsCode(cell); };
    if (census_[c].words == 0) {
      return Blame(c, is_word,
                   " is not a plain number; write numbers like 1234.5, or leave the column out "
                   "with --ignore");
    }
    return Blame(c, is_word,
                 " is not a number, but its column looks numeric; correct it, write NA if it is "
                 "missing, name the column in --categorical if it holds categories, or leave it "
                 "out with --ignore");
  }

  absl::Status FirstPass() {
    NumberColumns columns(table_, MostRows());
    std::vector<Records::Cell> others;
    for (Records records = body_;; file_.Forget(records.offset())) {
      const std::span<double> row = columns.row();
      if (!records.NextPlain(labelled_, row, marks_, others)) {
        CLIENT_ASSIGN_OR_RETURN(more, NextRow(records));
        if (!more) break;
        others.resize(width());
        for (int c = 0; c < width(); ++c) others[c] = {.column = c, .text = records.cells()[c]};
      }
      for (const auto& [c, cell] : others) {
        Census& census = census_[c];
        row[c] = ReadCell(cell, census, marks_[c]);
        if (rows_ == 0 && census.words > 0 && !census.unused) labelled_[c] = 1;
        if (labelled_[c] != 0) AddLabel(c, cell);
      }
      columns.Keep();
      if (++rows_ == 1 << 30) return BadInput("the file has too many rows; the most is 2^30");
    }
    columns.Flush();
    return absl::OkStatus();
  }

  bool IsCode(std::string_view cell) const {
    return std::ranges::count(hints_.missing_values, cell) > 0;
  }

  double ReadCell(std::string_view cell, Census& census, Marks& marks) const {
    if (const std::optional<Numeral> numeral = ReadNumeral(cell)) {
      marks |= numeral->marks;
      return numeral->value;
    }
    if (IsMissing(cell) || IsCode(cell)) {
      ++census.gaps;
    } else if (IsPlaceholder(cell)) {
      ++census.placeholders;
    } else {
      ++(IsDecoratedNumber(cell) ? census.decorated : census.words);
    }
    return kMissing;
  }

  void AddLabel(int c, std::string_view cell) {
    std::string& label = *table_.mutable_columns(c)->add_labels();
    if (!IsMissing(cell)) label = cell;
  }

  // Such as the codes 1.1 and 1.10, or 7 and 007.
  bool HasTwinSpellings(int c) const {
    absl::flat_hash_map<double, std::string> spellings;
    bool twins = false;
    ForEachRow([&](const Records& row) {
      const std::string_view cell = row.cells()[c];
      if (const std::optional<double> number = IsMissing(cell) ? std::nullopt : ParseNumber(cell))
        twins = spellings.try_emplace(*number, cell).first->second != cell;
      return !twins;
    }).IgnoreError();
    return twins;
  }

  absl::Status ChooseTypes() {
    Marks file = 0;
    for (int c = 0; c < width(); ++c) {
      Census& census = census_[c];
      const bool worded = census.words + census.decorated > 0;
      const bool named = !table_.columns(c).name().empty();
      // What is ignored may be codes, such as 1.10, that say nothing of the numbers.
      if (!worded && !census.text && named && (!census.unused || hints_.only)) file |= marks_[c];
      if (census.unused || census.text) continue;
      census.text = worded || (census.placeholders > 0 && Numbers(census) == 0);
      if (census.categories) {
        census.text = census.text || HasTwinSpellings(c);
        continue;
      }
      if (worded && named && census.words <= Numbers(census) + census.decorated)
        CLIENT_RETURN_IF_ERROR(Reject(c));
      if (!census.unused && census.text && named && Numbers(census) + census.words > 0)
        to_check_.push_back(c);
    }
    for (int c = 0; c < width(); ++c) {
      if (census_[c].unused || census_[c].text || table_.columns(c).name().empty()) continue;
      const MarkVerdict verdict =
          JudgeMarks(marks_[c], file, hints_.points_are_decimal ? ',' : body_.delimiter(),
                     hints_.decimal_mark);
      census_[c].thousands = verdict.thousands;
      if (verdict.faulty == 0) continue;
      const auto is_faulty = [&](std::string_view cell) {
        return (ReadNumeral(cell).value_or(Numeral{}).marks & verdict.faulty) != 0;
      };
      return Blame(c, is_faulty, verdict.fault);
    }
    return absl::OkStatus();
  }

  // For the cells whose meaning was not known in the first.
  absl::Status SecondPass() {
    std::vector<int> pending;
    for (int c = 0; c < width(); ++c) {
      const Census& census = census_[c];
      if (census.unused) continue;
      if (census.text) google::protobuf::RepeatedField<double>().Swap(Column(c).mutable_numbers());
      if (census.text ? labelled_[c] == 0 : census.thousands != 0) pending.push_back(c);
    }
    if (pending.empty()) return absl::OkStatus();
    int row = 0;
    return ForEachRow([&](const Records& records) {
      for (const int c : pending) {
        if (census_[c].text) {
          AddLabel(c, records.cells()[c]);
        } else if (const std::optional<Numeral> numeral = ReadNumeral(records.cells()[c]);
                   numeral && (numeral->marks & census_[c].thousands) != 0) {
          Column(c).set_numbers(row, AsThousands(numeral->value));
        }
      }
      return ++row < rows_;
    });
  }

  absl::Status FinishLabels() {
    for (const int c : to_check_) {
      if (HoldsMeasurements(Column(c))) CLIENT_RETURN_IF_ERROR(Reject(c));
    }
    for (v1::Column& column : *table_.mutable_columns()) {
      if (!column.name().empty()) UnifyTruthValues(column);
    }
    return CheckForTotals();
  }

  // A spreadsheet's last row of sums would otherwise be one more observation.
  absl::Status CheckForTotals() const {
    std::string first;
    const Census& census = census_[0];
    if (census.words == 0 || rows_ < 3 || !hints_.text.empty()) return absl::OkStatus();
    const auto is_total = [](std::string_view cell) {
      const std::string word = absl::AsciiStrToLower(std::string(cell.substr(0, 12)));
      return word == "total" || word == "totals" || word == "grand total" || word == "sum";
    };
    int64_t count = 0;
    int64_t line = 0;
    if (const auto& labels = table_.columns(0).labels();
        !labels.empty() && !is_total(labels[labels.size() - 1])) {
      return absl::OkStatus();
    }
    CLIENT_RETURN_IF_ERROR(ForEachRow([&](const Records& row) {
      first = row.cells()[0];
      line = row.line();
      count += is_total(first) ? 1 : 0;
      return true;
    }));
    if (count != 1 || !is_total(first)) return absl::OkStatus();
    return BadInput("line ", line, ": ", Excerpt(first),
                    " looks like a row of totals; delete it, or rename it if it is an observation");
  }

  void DropBlankColumns() {
    int kept = 0;
    for (int c = 0; c < width(); ++c) {
      if (Column(c).name().empty() && census_[c].gaps == rows_) continue;
      table_.mutable_columns()->SwapElements(kept++, c);
    }
    table_.mutable_columns()->DeleteSubrange(kept, width() - kept);
  }

  v1::Column& Column(int c) { return *table_.mutable_columns(c); }

  FileBytes file_;
  const TableHints& hints_;
  Records body_;  // Before the first row, once the header is read.
  int64_t header_line_ = 0;
  int64_t rows_ = 0;
  v1::Table table_;
  std::vector<Census> census_;
  std::vector<Marks> marks_;
  std::vector<uint8_t> labelled_;  // Whether a column's labels are taken in the first pass.
  std::vector<int> to_check_;      // The columns that are text by their own evidence.
};

}  // namespace

absl::StatusOr<v1::Table> ParseTable(const FileBytes& text, const TableHints& hints) {
  return TableParser(text, hints).Run();
}

}  // namespace sticky::client
