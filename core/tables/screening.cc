#include "core/tables/screening.h"

#include <algorithm>
#include <map>
#include <utility>

#include "absl/strings/str_join.h"
#include "core/checks.h"
#include "core/tables/impostors.h"

namespace sticky {
namespace {

constexpr size_t kMostListed = 5;

class Screening {
 public:
  Screening(const TableRequest& request, const FrameOptions& options, ModelFrame& frame)
      : request_(request),
        options_(options),
        frame_(frame),
        has_response_(frame.Find(Role::kResponse) != nullptr) {}

  absl::Status Run() {
    LeaveOut();
    STICKY_RETURN_IF_ERROR(ChooseRows());
    // A factor can have too many levels for the rows that are left.
    if (std::cmp_less(frame_.rows, frame_.new_row.size())) LeaveOut();
    if (request_.strict && !left_out_.empty()) return Refuse({});
    WarnOfLeftOut();
    return absl::OkStatus();
  }

 private:
  // Moves the columns that are no predictors to `left_out_`.
  void LeaveOut() {
    // Cells that are not the observations say nothing of what a column looks like.
    if (!request_.rules.screens || options_.constant_value) return;
    const Table& table = *frame_.table;
    const Column* first = nullptr;
    if (frame_.predictors.size() > 1)
      first = request_.formula.empty() ? &table[table[0].name.empty() ? 1 : 0]
                                       : frame_.predictors[0].cells;
    std::erase_if(frame_.predictors, [&](const FrameColumn& column) {
      if (column.part.wanted) return false;
      std::optional<Impostor> impostor;
      if (has_response_) impostor = FindArtefact(*column.cells, column.cells == first);
      if (!impostor) impostor = FindImpostor(*column.cells, frame_.new_row);
      if (impostor) left_out_.emplace_back(column.name(), *impostor);
      return impostor.has_value();
    });
  }

  // One error for all the columns that `strict` refuses, and for the gaps.
  absl::Status Refuse(std::span<const Gaps> gaps) const {
    TableProblems found;
    found.rows = frame_.new_row.size();
    found.rows_kept = frame_.rows;
    std::vector<std::string> parts;
    if (request_.strict && !left_out_.empty()) {
      for (const auto& [name, impostor] : left_out_) {
        found.problems.push_back({name, 0, impostor.looks});
        found.ignore.push_back(name);
        if (parts.size() == kMostListed) continue;
        parts.push_back(absl::StrCat(
            "column ", Quoted(name), " looks like ", impostor.looks,
            impostor.example.empty() ? "" : ", with cells such as " + Quoted(impostor.example)));
      }
      const char* const them = left_out_.size() == 1 ? "it" : "them";
      if (left_out_.size() > kMostListed)
        parts.push_back(absl::StrCat("and there are ", left_out_.size() - kMostListed, " more"));
      parts = {absl::StrCat(absl::StrJoin(parts, "; "), "; leave ", them, " out with `ignore`",
                            has_response_ ? absl::StrCat(", or name ", them, " in `keep`") : "")};
    }
    if (!gaps.empty())
      parts.push_back(
          ReportGaps(*frame_.table, gaps, frame_.predictors.size(), has_response_, found));
    if (options_.problems != nullptr) *options_.problems = std::move(found);
    return Invalid(absl::StrJoin(parts, ". Also, "));
  }

  void WarnOfGaps(Warning::Code code, const std::string& what, std::span<const Gaps> gaps) {
    if (gaps.empty()) return;
    Warning warning{code, absl::StrCat(what, ": ", CountsByColumn(gaps)), {}};
    for (const Gaps& gap : gaps.first(std::min(gaps.size(), Warning::kMostNames)))
      warning.names.push_back(gap.column->name);
    frame_.warnings.push_back(std::move(warning));
  }

  absl::Status ChooseRows() {
    const size_t total = frame_.new_row.size();
    std::vector<Gaps> gaps;
    std::vector<Gaps> filled;
    for (const auto* columns : {&frame_.others, &frame_.predictors}) {
      for (const FrameColumn& column : *columns) {
        const bool predictor = column.part.role == Role::kPredictor;
        Gaps gap{column.cells, RowsWithGaps(*column.cells), predictor, column.part.wanted};
        if (gap.rows.empty()) continue;
        if (gap.rows.size() == total)
          return Invalid("column ", Quoted(column.name()), " is missing in every row");
        (predictor && request_.fill_missing ? filled : gaps).push_back(std::move(gap));
      }
    }
    for (std::vector<Gaps>* list : {&gaps, &filled})
      std::ranges::stable_sort(*list, std::greater(), [](auto& gap) { return gap.rows.size(); });
    for (const Gaps& gap : gaps) {
      for (const size_t row : gap.rows) frame_.new_row[row] = -1;
    }
    for (int& row : frame_.new_row) row = row < 0 ? -1 : frame_.rows++;
    if (!gaps.empty() && (!request_.drop_incomplete || frame_.rows < 2)) return Refuse(gaps);
    if (frame_.rows < 2)
      return Invalid("the table has ", frame_.rows, " complete rows; it needs at least 2");
    WarnOfGaps(Warning::Code::kRowsDropped,
               absl::StrCat("left out ", total - frame_.rows, " of ", total,
                            " rows for a missing or non-finite cell"),
               gaps);
    WarnOfGaps(Warning::Code::kCellsFilled,
               "filled in missing cells, with the mean or a level of their own", filled);
    return absl::OkStatus();
  }

  void WarnOfLeftOut() {
    if (left_out_.empty()) return;
    Warning warning{Warning::Code::kColumnsLeftOut, {}, {}};
    std::map<std::string, std::vector<std::string>> by_looks;
    for (const auto& [name, impostor] : left_out_) {
      by_looks[impostor.looks].push_back(name);
      if (warning.names.size() < Warning::kMostNames) warning.names.push_back(name);
    }
    const auto describe = [](std::string* out, const auto& group) {
      const auto& [looks, names] = group;
      absl::StrAppend(out, QuotedList(names, names.size(), kMostListed), " as ", looks);
    };
    warning.message = absl::StrCat("left out ", absl::StrJoin(by_looks, "; ", describe),
                                   ". To use one as a predictor, name it in `keep`");
    frame_.warnings.push_back(std::move(warning));
  }

  const TableRequest& request_;
  const FrameOptions& options_;
  ModelFrame& frame_;
  const bool has_response_;
  std::vector<std::pair<std::string, Impostor>> left_out_;
};

}  // namespace

absl::Status Screen(const TableRequest& request, const FrameOptions& options, ModelFrame& frame) {
  return Screening(request, options, frame).Run();
}

}  // namespace sticky
