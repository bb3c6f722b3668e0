#include "core/tables/gaps.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_join.h"
#include "core/checks.h"

namespace sticky {
namespace {

constexpr size_t kMostListed = 10;
// Columns are left out until this share of the rows is complete.
constexpr double kEnoughRows = 0.75;
// If that takes more columns than this, or over half of them, cells are filled in instead.
constexpr size_t kMostIgnored = 30;

size_t CompleteRows(std::span<const int> gaps_of_row) {
  return static_cast<size_t>(std::ranges::count(gaps_of_row, 0));
}

std::vector<int> GapsOfEachRow(std::span<const Gaps> gaps, size_t rows, bool with_predictors) {
  std::vector<int> counts(rows);
  for (const Gaps& gap : gaps) {
    if (gap.predictor && !with_predictors) continue;
    for (const size_t row : gap.rows) ++counts[row];
  }
  return counts;
}

void FindRemedy(std::span<const Gaps> gaps, size_t predictors, bool can_fill, TableProblems& out) {
  const size_t usable = CompleteRows(GapsOfEachRow(gaps, out.rows, false));
  std::vector<int> counts = GapsOfEachRow(gaps, out.rows, true);
  const auto is_enough = [&] {
    return static_cast<double>(CompleteRows(counts)) >= kEnoughRows * static_cast<double>(usable);
  };
  std::vector<std::string> ignore;
  size_t mostly_empty = 0;
  for (const Gaps& gap : gaps) {
    if (gap.needed) continue;
    if (is_enough() || ignore.size() == kMostIgnored || ignore.size() + 1 >= predictors) break;
    ignore.push_back(gap.column->name);
    if (2 * gap.rows.size() > out.rows) ++mostly_empty;
    for (const size_t row : gap.rows) --counts[row];
  }
  // Columns that are mostly empty are no loss.
  const bool costly = 2 * (ignore.size() - mostly_empty) > predictors - mostly_empty;
  out.fill_missing = can_fill && (costly || !is_enough());
  if (out.fill_missing) ignore.resize(mostly_empty);
  out.ignore.insert(out.ignore.end(), ignore.begin(), ignore.end());
  out.rows_kept = out.fill_missing ? usable : CompleteRows(counts);
  out.drop_incomplete = out.rows_kept < out.rows;
}

}  // namespace

std::vector<size_t> RowsWithGaps(const Column& column) {
  std::vector<size_t> rows;
  for (size_t cell = 0; cell < column.size(); ++cell) {
    if (!column.Complete(cell)) rows.push_back(column.RowOf(cell));
  }
  return rows;
}

std::string CountsByColumn(std::span<const Gaps> gaps) {
  const size_t shown = std::min(gaps.size(), kMostListed);
  const std::string list = absl::StrJoin(gaps.first(shown), ", ", [](std::string* out, auto& gap) {
    absl::StrAppend(out, gap.rows.size(), " in ", Quoted(gap.column->name));
  });
  return gaps.size() == shown
             ? list
             : absl::StrCat(list, ", and some in ", gaps.size() - shown, " more columns");
}

std::string ReportGaps(const Table& table, std::span<const Gaps> gaps, size_t predictors,
                       bool can_fill, TableProblems& problems) {
  for (const Gaps& gap : gaps) problems.problems.push_back({gap.column->name, gap.rows.size()});
  const auto before = std::ssize(problems.ignore);
  FindRemedy(gaps, predictors, can_fill, problems);

  const Gaps& first = *std::ranges::min_element(gaps, {}, [](auto& gap) { return gap.rows[0]; });
  const Column& column = *first.column;
  size_t cell = 0;
  while (column.Complete(cell)) ++cell;
  const bool infinite = !column.categorical() && std::isinf(column.numbers[cell]);
  std::string text = absl::StrCat(CellName(table, first.rows[0], column),
                                  infinite ? " is not finite" : " is missing");
  if (gaps.size() > 1 || first.rows.size() > 1) {
    absl::StrAppend(&text, ". Of ", problems.rows, " rows, there is a missing or non-finite cell ",
                    "in ", problems.rows - CompleteRows(GapsOfEachRow(gaps, problems.rows, true)),
                    ": ", CountsByColumn(gaps));
  }
  if (problems.rows_kept < 2) {
    problems.rows_kept = 0;
    return text + "; too few rows are complete";
  }
  std::vector<std::string> steps;
  const std::vector<std::string> ignore(problems.ignore.begin() + before, problems.ignore.end());
  if (!ignore.empty()) {
    steps.push_back(absl::StrCat("leave out ", QuotedList(ignore, ignore.size(), kMostListed),
                                 " with `ignore`"));
  }
  if (problems.fill_missing) steps.emplace_back("fill in the predictors with `fill_missing`");
  if (problems.drop_incomplete) {
    steps.push_back(absl::StrCat("leave out ", steps.empty() ? "such" : "the other such",
                                 " rows with `drop_incomplete`"));
  }
  return absl::StrCat(text, "; ", absl::StrJoin(steps, ", and "), ", which keeps ",
                      problems.rows_kept, " of ", problems.rows, " rows");
}

}  // namespace sticky
