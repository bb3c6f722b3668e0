#include "core/models/regression/new_rows.h"

#include <algorithm>
#include <numeric>

#include "core/checks.h"

namespace sticky {

absl::Status Derive(const Formula& formula, Frame& frame, const Table& table) {
  for (const std::string& text : formula.derived) {
    const Source source("formula", text);
    STICKY_ASSIGN_OR_RETURN(expression, source.Parse());
    STICKY_RETURN_IF_ERROR(frame.Add(expression, source));
  }
  for (const Column& column : table) {
    if (!column.name.empty())
      STICKY_RETURN_IF_ERROR(
          frame.Add({.kind = Expression::Kind::kName, .text = column.name}, {"rows", ""}));
  }
  return absl::OkStatus();
}

RowReader::RowReader(const Table& table, const PredictionOptions& options)
    : table_(table), options_(options) {
  for (const Column& column : table) by_name_[column.name] = &column;
}

absl::Status RowReader::Need(const Variable& variable) {
  if (!Has(variable.column)) {
    std::vector<std::string> names;
    for (const Column& column : table_) names.push_back(column.name);
    return Invalid("the new rows have no column ", Quoted(variable.column),
                   ", which the model uses", SuggestNearest(variable.column, names));
  }
  Source& source = sources_.emplace_back(
      Source{by_name_[variable.column], variable.coefficients(), variable.fill});
  for (const std::string& level : variable.levels)
    source.levels.emplace(level, static_cast<int>(source.levels.size()));
  const Column& column = *source.column;
  for (size_t cell = 0; cell < column.size() && column.categorical() == variable.levels.empty();
       ++cell) {
    if (!column.Complete(cell)) continue;
    return Invalid(Cell(column.RowOf(cell), column), column.categorical()
                                                         ? " is text, but the fit had numbers"
                                                         : " is a number, but the fit had text");
  }
  return absl::OkStatus();
}

absl::StatusOr<bool> RowReader::Read(size_t row, std::vector<double>& values) {
  bool complete = true;
  for (Source& source : sources_) {
    const Column& column = *source.column;
    const size_t first = values.size();
    values.resize(first + source.coefficients);
    if (source.next == column.size() || column.RowOf(source.next) != row) continue;
    const size_t cell = source.next++;
    if (!column.Complete(cell)) {
      if (Fill(source, std::span(values).subspan(first))) continue;
      complete = false;
      if (options_.skip_incomplete) continue;
      return Invalid(Cell(row, column),
                     " is missing or not finite; skip such rows with `skip_incomplete`");
    }
    if (!column.categorical()) {
      values[first] = column.numbers[cell];
    } else if (const auto level = source.levels.find(column.labels[cell]);
               level == source.levels.end()) {
      complete = false;
      if (options_.skip_incomplete) continue;
      return Invalid(Cell(row, column), " is ", Quoted(column.labels[cell]),
                     ", a level that the fit never saw; skip such rows with `skip_incomplete`");
    } else if (level->second > 0) {
      values[first + level->second - 1] = 1;
    }
  }
  return complete;
}

bool RowReader::Fill(const Source& source, std::span<double> values) {
  const auto level = source.levels.find("");
  if (level == source.levels.end()) {
    if (source.fill && source.levels.empty()) values[0] = *source.fill;
    return source.fill && source.levels.empty();
  }
  if (level->second > 0) values[level->second - 1] = 1;
  return true;
}

std::vector<int> RowReader::Groups(const Variable& group, size_t rows) const {
  if (!Has(group.column)) return std::vector<int>(rows, -1);
  absl::flat_hash_map<absl::string_view, int> places;
  for (const std::string& level : group.levels)
    places.emplace(level, static_cast<int>(places.size()));
  const auto place = [&](absl::string_view label) {
    return places.contains(label) ? places[label] : -1;
  };
  const Column& column = *by_name_.at(group.column);
  std::vector<int> groups(rows, place("0"));  // As the cells are that a sparse column lacks.
  for (size_t cell = 0; cell < column.size(); ++cell)
    groups[column.RowOf(cell)] = column.categorical()
                                     ? place(column.labels[cell])
                                     : place(NumberText(column.numbers[cell] + 0.0));
  return groups;
}

Products::Products(const Formula& formula) : formula_(formula), first_(formula.intercept ? 1 : 0) {
  starts_.push_back(first_);
  for (const Variable& variable : formula.variables)
    starts_.push_back(starts_.back() + variable.coefficients());
}

absl::Status Products::Check() const {
  for (const Product& product : formula_.products) {
    for (const auto [variable, level] : product) {
      if (variable < 0 || variable >= std::ssize(formula_.variables) || level < 0 ||
          level > formula_.variables[variable].coefficients())
        return Invalid("the posterior is damaged: a product has a term or level that is not there");
    }
  }
  return absl::OkStatus();
}

std::span<const double> Products::Of(std::span<const double> x) {
  if (formula_.products.empty()) return x;
  products_.assign(first_, 1);
  for (const Product& product : formula_.products) {
    double& value = products_.emplace_back(1);
    for (const auto [variable, level] : product) {
      const Variable& own = formula_.variables[variable];
      const std::span<const double> part = x.subspan(starts_[variable], own.coefficients());
      if (own.levels.empty()) {
        value *= part[0];
      } else {
        value *= level > 0 ? part[level - 1] : 1 - std::reduce(part.begin(), part.end());
      }
    }
  }
  return products_;
}

}  // namespace sticky
