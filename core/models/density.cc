#include "core/models/density.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/checks.h"
#include "core/modes/peaks.h"
#include "core/tables/formula/arithmetic.h"
#include "core/tables/gaps.h"

namespace sticky {
namespace {

// Finds what the names of an expression stand for, and copies the columns that it uses.
class Names {
 public:
  Names(const Table& table, WrittenFunction::Parts& parts) : table_(table), parts_(parts) {
    for (int i = 0; i < std::ssize(parts.names); ++i) parameters_[parts.names[i]] = i;
    for (const Column& column : table) columns_[column.name] = {&column};
  }

  absl::StatusOr<int> Resolve(const std::string& name, bool in_row) {
    const auto parameter = parameters_.find(name);
    const auto column = columns_.find(name);
    if (parameter != parameters_.end()) {
      if (in_row && column != columns_.end())
        return Invalid(Quoted(name), " is both a parameter and a column; rename one");
      return parts_.graph.Input(parameter->second);
    }
    if (column == columns_.end()) {
      std::vector<std::string> known = parts_.names;
      for (const Column& each : table_) known.push_back(each.name);
      return Invalid("no parameter or column is called ", Quoted(name),
                     SuggestNearest(name, known));
    }
    if (!in_row) return Invalid(Quoted(name), " is a column, which only `row_term` can use");
    if (column->second.number < 0) STICKY_RETURN_IF_ERROR(Copy(column->second));
    return parts_.graph.Column(column->second.number);
  }

 private:
  struct Source {
    const Column* column = nullptr;
    int number = -1;  // Among those in use.
  };

  absl::Status Copy(Source& source) {
    const Column& column = *source.column;
    if (column.categorical())
      return Invalid("column ", Quoted(column.name), " holds text; it needs numbers");
    source.number = static_cast<int>(parts_.columns.size());
    if (const std::vector<size_t> gaps = RowsWithGaps(column); !gaps.empty())
      return Invalid(CellName(table_, gaps[0], column), " is missing or not finite");
    parts_.columns.push_back(AllCells(column, parts_.rows));
    return absl::OkStatus();
  }

  const Table& table_;
  WrittenFunction::Parts& parts_;
  absl::flat_hash_map<std::string, int> parameters_;
  absl::flat_hash_map<std::string, Source> columns_;
};

absl::Status CheckParameters(const DensityModel& model) {
  if (model.parameters.empty()) return Invalid("`parameters` is empty; list at least one");
  for (const DensityModel::Parameter& parameter : model.parameters) {
    if (!(parameter.kappa > 0)) {
      return Invalid("`kappa` of ", Quoted(parameter.name), " is ", parameter.kappa,
                     "; it must be positive, or left out for a parameter that never sticks");
    }
    if (!std::isfinite(parameter.start.value_or(0)))
      return Invalid("`start` of ", Quoted(parameter.name), " is not finite");
  }
  return absl::OkStatus();
}

absl::StatusOr<WrittenFunction> Translate(const DensityModel& model, WrittenFunction::Parts parts) {
  Names names(model.table, parts);
  for (const bool in_row : {false, true}) {
    const std::string& text = in_row ? model.row_term : model.term;
    if (text.empty()) continue;
    STICKY_ASSIGN_OR_RETURN(
        node,
        AddArithmetic(
            SourceText(in_row ? "row_term" : "term", text),
            [&](const std::string& name) { return names.Resolve(name, in_row); }, parts.graph));
    (in_row ? parts.row_term : parts.term) = node;
  }
  return WrittenFunction::Of(std::move(parts));
}

}  // namespace

absl::StatusOr<Target> MakeDensityTarget(const DensityModel& model, const Supervisor& supervisor) {
  STICKY_RETURN_IF_ERROR(CheckParameters(model));
  if (model.term.empty() && model.row_term.empty())
    return Invalid("give `term`, `row_term` or both");
  if (model.table.empty() && !model.row_term.empty()) return Invalid("`row_term` needs a `table`");
  Target target;
  WrittenFunction::Parts parts;
  std::vector<std::optional<double>> starts;
  for (const DensityModel::Parameter& parameter : model.parameters) {
    parts.names.push_back(parameter.name);
    target.spikes.kappa.push_back(parameter.kappa);
    starts.push_back(parameter.start);
  }
  STICKY_RETURN_IF_ERROR(CheckNames("parameters", parts.names));
  if (!model.row_term.empty()) {
    STICKY_ASSIGN_OR_RETURN(shape, CheckShape(model.table));
    parts.rows = shape.rows;
  }
  const auto dimension = static_cast<double>(starts.size());
  const auto text = static_cast<double>(model.term.size() + model.row_term.size());
  const auto cells =
      static_cast<double>(parts.rows * std::min(model.table.size(), model.row_term.size()));
  STICKY_RETURN_IF_ERROR(supervisor.admit(
      {dimension, 8 * cells + std::min(100 * text * dimension, 1e8) + 1000 * dimension,
       2000 * text}));
  target.report.observations = static_cast<int64_t>(parts.rows);
  target.report.name = [names = parts.names](int i) { return names[i]; };
  STICKY_ASSIGN_OR_RETURN(function, Translate(model, std::move(parts)));
  Random random(0, 0);
  STICKY_ASSIGN_OR_RETURN(
      found, FindPeaks(function, target.spikes, starts, random,
                       supervisor.Allow(supervisor.tuning.guess_work), supervisor.tuning));
  if (found.likely_more) {
    target.report.warnings.push_back(
        {Warning::Code::kManyPeaks,
         absl::StrCat("a search found ", found.peaks.size(),
                      " peaks, and there are likely more; the chains may miss those even if they "
                      "agree, so break any symmetry of the parameters, or narrow their priors"),
         {}});
  }
  target.potential = std::make_unique<WrittenDensity>(std::move(function), std::move(found.peaks));
  return Calibrate(std::move(target), supervisor);
}

}  // namespace sticky
