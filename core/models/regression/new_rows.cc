#include "core/models/regression/new_rows.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/checks.h"
#include "core/numerics/statistics.h"

namespace sticky {
namespace {

constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();
constexpr const char* kNewGroup = "each such label is a new group";

}  // namespace

NewRows::NewRows(const Formula& formula, const Table& table, const PredictionOptions& options)
    : formula_(formula),
      table_(table),
      options_(options),
      evaluator_(table, {options.skip_incomplete, options.first_row}) {}

absl::Status NewRows::Open() {
  const auto is_group = [&](const std::string& name) {
    return name == formula_.group.column ||
           std::ranges::count(formula_.group_parts, name, &Variable::column) > 0;
  };
  // Those yet to be recoded, and whether they are inputs. A predictor gets its own warning.
  absl::flat_hash_map<absl::string_view, std::pair<const Variable*, bool>> labelled;
  for (const auto* variables : {&formula_.variables, &formula_.inputs}) {
    for (const Variable& variable : *variables) {
      if (!variable.levels.empty() && !variable.levels[0].empty() &&
          Find(variable.column) != nullptr)
        labelled[variable.column] = {&variable, variables == &formula_.inputs};
    }
  }
  for (const std::string& text : formula_.derived) {
    const SourceText source("formula", text);
    STICKY_ASSIGN_OR_RETURN(expression, source.Parse());
    std::vector<std::string> names;
    expression.ForEachName([&](const Expression& name) { names.push_back(name.text); });
    const auto is_there = [&](const std::string& name) { return Find(name) != nullptr; };
    if (is_group(text) && !std::ranges::all_of(names, is_there)) continue;
    for (const std::string& name : names) {
      if (const auto entry = labelled.extract(name))
        STICKY_RETURN_IF_ERROR(Recode(*entry.mapped().first, entry.mapped().second));
    }
    STICKY_ASSIGN_OR_RETURN(column, evaluator_.Evaluate(expression, source));
    derived_[text] = column;
  }
  for (const Variable& variable : formula_.variables) {
    STICKY_ASSIGN_OR_RETURN(source, Need(variable, "such rows have no prediction"));
    sources_.push_back(std::move(source));
  }
  for (const auto& [name, source] : {std::pair{&formula_.offset, &offset_},
                                     {&formula_.trials, &trials_},
                                     {&formula_.weights, &weights_}}) {
    if (name->empty() || (source != &offset_ && Find(*name) == nullptr)) continue;
    STICKY_ASSIGN_OR_RETURN(found, Need({*name, {}}));
    *source = std::move(found);
  }
  if (!formula_.group.levels.empty() && !options_.population) STICKY_RETURN_IF_ERROR(FindGroups());
  return ListProducts();
}

absl::Status NewRows::ListProducts() {
  const std::vector<Variable>& variables = formula_.variables;
  products_.resize(formula_.intercept ? 1 : 0);
  for (const Product& product : formula_.products) {
    for (const auto [variable, level] : products_.emplace_back(product)) {
      if (variable < 0 || variable >= std::ssize(variables) || level < 0 ||
          level > variables[variable].coefficients())
        return Invalid("the posterior is damaged: a product has a term or level that is not there");
    }
  }
  for (int v = 0; v < std::ssize(variables) && formula_.products.empty(); ++v) {
    for (int k = 0; k < variables[v].coefficients(); ++k) products_.push_back({{v, k + 1}});
  }
  return absl::OkStatus();
}

const Column* NewRows::Find(const std::string& name) const {
  return derived_.contains(name) ? derived_.at(name) : evaluator_.Find(name);
}

absl::StatusOr<NewRows::Source> NewRows::Need(const Variable& variable, const char* outcome) {
  const Column* const column = Find(variable.column);
  if (column == nullptr) {
    std::vector<std::string> names;
    for (const Column& each : table_) names.push_back(each.name);
    return Invalid("the new rows have no column ", Quoted(variable.column),
                   ", which the model uses", SuggestNearest(variable.column, names));
  }
  Source source{column};
  if (!variable.levels.empty())
    source.levels = LevelFinder(variable).FindCells(*column, evaluator_.rows());
  for (size_t row = 0; row < source.levels.size(); ++row) {
    if (outcome != nullptr && source.IsUnseen(row) && warnings_.size() < Warning::kMostNames) {
      warnings_.push_back({Warning::Code::kUnseenLevel,
                           absl::StrCat(Unseen(source, row), "; ", std::exchange(outcome, nullptr)),
                           {variable.column}});
    }
    if (source.levels[row] != LevelFinder::kAmbiguous) continue;
    return Invalid(Cell(row, *column), " could be more than one of the fit's levels, ",
                   QuotedList(variable.levels, variable.levels.size(), 5),
                   "; give it as text, as the fit spelled it");
  }
  for (size_t row = 0; row < column->labels.size() && variable.levels.empty(); ++row) {
    if (column->Complete(row) && !NumberOf(column->labels[row]))
      return Invalid(Cell(row, *column), " is text, but the fit had numbers");
  }
  return source;
}

// Lets arithmetic see the labels and codes that it saw in the fit. A cell that is no level stays as
// it is, unless it would pass for one or is a number among text. It is then missing.
absl::Status NewRows::Recode(const Variable& input, bool warns) {
  // Among codes, another number is no surprise.
  warns = warns && (input.codes.empty() || Find(input.column)->categorical());
  STICKY_ASSIGN_OR_RETURN(source, Need(input, warns ? "check its spelling" : nullptr));
  Column column{.name = input.column, .numbers = {}, .labels = {}};
  std::vector<double> codes;
  for (size_t row = 0; row < source.levels.size(); ++row) {
    const int level = source.levels[row];
    if (input.codes.empty()) {
      const absl::string_view text = source.cells->categorical() ? source.cells->labels[row] : "";
      column.labels.push_back(level >= 0 ? absl::string_view(input.levels[level]) : text);
    } else if (const double number = source.At(row); level < 0) {
      codes.push_back(std::ranges::count(input.codes, number) > 0 ? kMissing : number);
    } else {
      codes.push_back(input.Code(level).value_or(kMissing));
    }
  }
  for (size_t k = 0; k < input.codes.size(); ++k)
    column.levels.push_back({input.levels[k], input.codes[k]});
  evaluator_.SetOperand(std::move(column), std::move(codes));
  return absl::OkStatus();
}

absl::Status NewRows::FindGroups() {
  const std::vector<Variable>& parts = formula_.group_parts;
  std::vector<std::vector<int>> levels;
  for (const Variable& part : parts.empty() ? std::span(&formula_.group, 1) : std::span(parts)) {
    if (Find(part.column) == nullptr || part.levels.empty()) return absl::OkStatus();
    STICKY_ASSIGN_OR_RETURN(source, Need(part, kNewGroup));
    levels.push_back(std::move(source.levels));
  }
  groups_ = levels[0];
  if (parts.empty()) return absl::OkStatus();
  const LevelFinder finder(formula_.group);
  std::vector<int> key(levels.size());
  bool warned = false;
  for (size_t row = 0; row < groups_.size(); ++row) {
    for (size_t k = 0; k < levels.size(); ++k) key[k] = levels[k][row];
    const bool known = std::ranges::min(key) >= 0;
    groups_[row] = known ? finder.Find(GroupLabel(parts, key)) : -1;
    if (!known || groups_[row] >= 0 || std::exchange(warned, true)) continue;
    const Column joined{.name = formula_.group.column, .numbers = {}, .labels = {}};
    warnings_.push_back({Warning::Code::kUnseenLevel,
                         absl::StrCat(Cell(row, joined), " is ", Quoted(GroupLabel(parts, key)),
                                      ", a combination that the fit never saw; ", kNewGroup),
                         {joined.name}});
  }
  return absl::OkStatus();
}

double NewRows::Source::At(size_t row) const {
  if (cells->categorical()) return NumberOf(cells->labels[row]).value_or(kMissing);
  if (!cells->sparse) return cells->numbers[row];
  const size_t cell =
      std::ranges::lower_bound(cells->rows, static_cast<int>(row)) - cells->rows.begin();
  return cell < cells->size() && cells->RowOf(cell) == row ? cells->numbers[cell] : 0;
}

bool NewRows::Source::IsUnseen(size_t row) const {
  return !levels.empty() && levels[row] == LevelFinder::kUnseen &&
         (cells->categorical() ? cells->Complete(row) : std::isfinite(At(row)));
}

std::string NewRows::Unseen(const Source& source, size_t row) const {
  const Column& column = *source.cells;
  std::string label =
      column.categorical() ? std::string(column.labels[row]) : NumberText(source.At(row));
  for (const DeclaredLevel& level : column.levels) {
    if (level.code == source.At(row)) label = level.label;
  }
  return absl::StrCat(Cell(row, column), " is ", Quoted(label), ", a level that the fit never saw");
}

absl::StatusOr<double> NewRows::Value(const Source& source, std::optional<double> fill,
                                      size_t row) const {
  if (source.cells == nullptr) return 0;
  if (!source.levels.empty() && source.levels[row] >= 0) return source.levels[row];
  const double number = source.At(row);
  if (source.levels.empty() && (std::isfinite(number) || fill))
    return std::isfinite(number) ? number : fill.value_or(0);
  if (options_.skip_incomplete) return kMissing;
  return Invalid(source.IsUnseen(row) ? Unseen(source, row)
                                      : Cell(row, *source.cells) + " is missing or not finite",
                 "; skip such rows with `skip_incomplete`");
}

absl::StatusOr<std::optional<NewRow>> NewRows::Read(size_t row) {
  values_.clear();
  for (size_t v = 0; v < sources_.size(); ++v) {
    STICKY_ASSIGN_OR_RETURN(value, Value(sources_[v], formula_.variables[v].fill, row));
    values_.push_back(value);
  }
  STICKY_ASSIGN_OR_RETURN(offset, Value(offset_, {}, row));
  STICKY_ASSIGN_OR_RETURN(trials, Value(trials_, {}, row));
  if (std::isnan(offset + trials) ||
      std::ranges::any_of(values_, [](double x) { return std::isnan(x); }))
    return std::nullopt;
  if (!IsCount(trials)) {
    return Invalid("row ", options_.first_row + static_cast<int64_t>(row) + 1, " has ", trials,
                   " trials; that must be a whole number, and not negative");
  }
  x_.clear();
  for (const Product& product : products_) {
    double& x = x_.emplace_back(1);
    for (const auto [variable, level] : product)
      x *= formula_.variables[variable].levels.empty() ? values_[variable]
                                                       : (values_[variable] == level ? 1 : 0);
  }
  // The mean needs no weight, so a row without a sound one loses only its interval for a new
  // response.
  const double weight = has_weights() ? weights_.At(row) / formula_.mean_weight : 1;
  return NewRow{x_, offset, trials, weight > 0 && std::isfinite(weight) ? weight : kMissing,
                has_groups() ? groups_[row] : -1};
}

}  // namespace sticky
