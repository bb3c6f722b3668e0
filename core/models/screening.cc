#include "core/models/screening.h"

#include <algorithm>
#include <map>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_join.h"
#include "core/checks.h"
#include "core/models/column_roles.h"

namespace sticky {
namespace {

constexpr size_t kMostListed = 5;

class Screening {
 public:
  Screening(const Table& table, const CodingOptions& options,
            const std::vector<const Column*>& outcomes, std::vector<const Column*>& columns,
            Coding& coding)
      : table_(table), options_(options), outcomes_(outcomes), columns_(columns), coding_(coding) {
    for (const auto* names : {&options.keep, &options.always, &options.mentioned})
      wanted_.insert(names->begin(), names->end());
  }

  absl::Status Run() {
    LeaveOut();
    STICKY_RETURN_IF_ERROR(ChooseRows());
    // A factor can have too many levels for the rows that are left.
    if (std::cmp_less(coding_.rows, coding_.new_row.size())) LeaveOut();
    if (options_.strict && !left_out_.empty()) return Refuse({});
    WarnOfLeftOut();
    return absl::OkStatus();
  }

 private:
  // Moves the columns that are no predictors to `left_out_`.
  void LeaveOut() {
    if (options_.constant_value) return;
    const Column* const first =
        columns_.size() > 1 ? &table_[table_[0].name.empty() ? 1 : 0] : nullptr;
    std::erase_if(columns_, [&](const Column* column) {
      if (wanted_.contains(column->name)) return false;
      std::optional<Role> role;
      if (options_.response) role = FindArtefact(*column, column == first);
      if (!role) role = FindRole(*column, coding_.new_row);
      if (role) left_out_.emplace_back(column->name, *role);
      return role.has_value();
    });
  }

  // One error for all the columns that `strict` refuses, and for the gaps.
  absl::Status Refuse(std::span<const Gaps> gaps) const {
    TableProblems found;
    found.rows = coding_.new_row.size();
    found.rows_kept = coding_.rows;
    std::vector<std::string> parts;
    if (options_.strict && !left_out_.empty()) {
      for (const auto& [name, role] : left_out_) {
        found.problems.push_back({name, 0, role.name});
        found.ignore.push_back(name);
        if (parts.size() == kMostListed) continue;
        parts.push_back(absl::StrCat(
            "column ", Quoted(name), " looks like ", role.name,
            role.example.empty() ? "" : ", with cells such as " + Quoted(role.example)));
      }
      const char* const them = left_out_.size() == 1 ? "it" : "them";
      if (left_out_.size() > kMostListed)
        parts.push_back(absl::StrCat("and there are ", left_out_.size() - kMostListed, " more"));
      parts = {
          absl::StrCat(absl::StrJoin(parts, "; "), "; leave ", them, " out with `ignore`",
                       options_.response ? absl::StrCat(", or name ", them, " in `keep`") : "")};
    }
    if (!gaps.empty())
      parts.push_back(
          ReportGaps(table_, gaps, columns_.size(), options_.response.has_value(), found));
    if (options_.problems != nullptr) *options_.problems = std::move(found);
    return Invalid(absl::StrJoin(parts, ". Also, "));
  }

  void WarnOfGaps(Warning::Code code, const std::string& what, std::span<const Gaps> gaps) {
    if (gaps.empty()) return;
    Warning warning{code, absl::StrCat(what, ": ", CountsByColumn(gaps)), {}};
    for (const Gaps& gap : gaps.first(std::min(gaps.size(), Warning::kMostNames)))
      warning.names.push_back(gap.column->name);
    coding_.warnings.push_back(std::move(warning));
  }

  absl::Status ChooseRows() {
    const size_t total = coding_.new_row.size();
    std::vector<Gaps> gaps;
    std::vector<Gaps> filled;
    std::vector<const Column*> used = columns_;
    used.insert(used.begin(), outcomes_.begin(), outcomes_.end());
    for (const Column* column : used) {
      if (column == nullptr) continue;
      const bool predictor = std::ranges::count(outcomes_, column) == 0;
      Gaps gap{column, RowsWithGaps(*column), predictor,
               !predictor || wanted_.contains(column->name)};
      if (gap.rows.empty()) continue;
      if (gap.rows.size() == total)
        return Invalid("column ", Quoted(column->name), " is missing in every row");
      (predictor && options_.fill_missing ? filled : gaps).push_back(std::move(gap));
    }
    for (std::vector<Gaps>* list : {&gaps, &filled})
      std::ranges::stable_sort(*list, std::greater(), [](auto& gap) { return gap.rows.size(); });
    for (const Gaps& gap : gaps) {
      for (const size_t row : gap.rows) coding_.new_row[row] = -1;
    }
    for (int& row : coding_.new_row) row = row < 0 ? -1 : coding_.rows++;
    if (!gaps.empty() && (!options_.drop_incomplete || coding_.rows < 2)) return Refuse(gaps);
    if (coding_.rows < 2)
      return Invalid("the table has ", coding_.rows, " complete rows; it needs at least 2");
    WarnOfGaps(Warning::Code::kRowsDropped,
               absl::StrCat("left out ", total - coding_.rows, " of ", total,
                            " rows for a missing or non-finite cell"),
               gaps);
    WarnOfGaps(Warning::Code::kCellsFilled,
               "filled in missing cells, with the mean or a level of their own", filled);
    return absl::OkStatus();
  }

  void WarnOfLeftOut() {
    if (left_out_.empty()) return;
    Warning warning{Warning::Code::kColumnsLeftOut, {}, {}};
    std::map<std::string, std::vector<std::string>> by_role;
    for (const auto& [name, role] : left_out_) {
      by_role[role.name].push_back(name);
      if (warning.names.size() < Warning::kMostNames) warning.names.push_back(name);
    }
    const auto describe = [](std::string* out, const auto& group) {
      const auto& [role, names] = group;
      absl::StrAppend(out, QuotedList(names, names.size(), kMostListed), " as ", role);
    };
    warning.message = absl::StrCat("left out ", absl::StrJoin(by_role, "; ", describe),
                                   ". To use one as a predictor, name it in `keep`");
    coding_.warnings.push_back(std::move(warning));
  }

  const Table& table_;
  const CodingOptions& options_;
  const std::vector<const Column*>& outcomes_;
  std::vector<const Column*>& columns_;
  Coding& coding_;
  absl::flat_hash_set<std::string> wanted_;  // The names that the user gave as predictors.
  std::vector<std::pair<std::string, Role>> left_out_;
};

}  // namespace

absl::Status Screen(const Table& table, const CodingOptions& options,
                    const std::vector<const Column*>& outcomes, std::vector<const Column*>& columns,
                    Coding& coding) {
  return Screening(table, options, outcomes, columns, coding).Run();
}

}  // namespace sticky
