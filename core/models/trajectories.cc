#include "core/models/trajectories.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_format.h"
#include "core/checks.h"

namespace sticky {
namespace {

std::string Precise(double value) { return absl::StrFormat("%.15g", value); }

absl::StatusOr<const Column*> Find(const Table& table, const TableShape& shape,
                                   const std::string& name) {
  const auto found = std::ranges::find(table, name, &Column::name);
  if (found != table.end()) return &*found;
  return Invalid("trajectories needs a column named '", name, "', besides ",
                 name == "time" ? "'agent'" : "'time'", " and the positions; it has ",
                 shape.names.size(), " named columns, and the last is ", Quoted(table.back().name));
}

absl::Status CheckCells(const Table& table, const Column& column, bool numeric) {
  if (column.sparse || (numeric && column.categorical())) {
    return Invalid("trajectories: column ", Quoted(column.name), " must be ",
                   column.sparse ? "dense" : "numeric");
  }
  for (size_t row = 0; row < column.size(); ++row) {
    if (!column.Complete(row)) {
      return Invalid("trajectories: ", CellName(table, row, column), " is missing or not finite");
    }
  }
  return absl::OkStatus();
}

absl::Status CheckSameTimes(const Trajectories& paths, const Column& time) {
  const std::vector<size_t>& first = paths.rows[0];
  for (size_t agent = 1; agent < paths.agents.size(); ++agent) {
    const std::vector<size_t>& own = paths.rows[agent];
    const auto value = [&](size_t row) { return time.numbers[row]; };
    const auto [a, b] = std::ranges::mismatch(first, own, {}, value, value);
    if (a == first.end() && b == own.end()) continue;
    const bool own_lacks = b == own.end() || (a != first.end() && value(*a) < value(*b));
    const size_t row = own_lacks ? *a : *b;
    return Invalid("the trajectories are ragged: agent ",
                   Quoted(paths.agents[own_lacks ? agent : 0]), " has no position at time ",
                   Precise(value(row)), ", which agent ",
                   Quoted(paths.agents[own_lacks ? 0 : agent]), " has in row ", row + 1);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Trajectories> ReadTrajectories(const Table& table) {
  STICKY_ASSIGN_OR_RETURN(shape, CheckShape(table));
  STICKY_ASSIGN_OR_RETURN(time, Find(table, shape, "time"));
  STICKY_ASSIGN_OR_RETURN(agent, Find(table, shape, "agent"));
  Trajectories paths;
  for (const Column& column : table) {
    if (column.name.empty()) continue;
    STICKY_RETURN_IF_ERROR(CheckCells(table, column, &column != agent));
    if (&column != time && &column != agent) paths.axes.push_back(&column);
  }
  absl::flat_hash_map<std::string, size_t> numbers;
  for (size_t row = 0; row < shape.rows; ++row) {
    const auto [entry, is_new] = numbers.emplace(
        agent->categorical() ? std::string(agent->labels[row]) : Precise(agent->numbers[row]),
        numbers.size());
    if (is_new) {
      paths.agents.push_back(entry->first);
      paths.rows.emplace_back();
    }
    std::vector<size_t>& rows = paths.rows[entry->second];
    if (!rows.empty() && time->numbers[row] <= time->numbers[rows.back()]) {
      return Invalid("time stamps are out of order: agent ", Quoted(entry->first), " has time ",
                     Precise(time->numbers[row]), " in row ", row + 1, ", after time ",
                     Precise(time->numbers[rows.back()]), " in row ", rows.back() + 1);
    }
    rows.push_back(row);
  }
  if (paths.agents.size() < 2 || paths.axes.empty()) {
    return Invalid("trajectories has ", paths.agents.size(), " agents and ", paths.axes.size(),
                   " columns of positions; it needs at least 2 and 1");
  }
  STICKY_RETURN_IF_ERROR(CheckNames("agents", paths.agents));
  STICKY_RETURN_IF_ERROR(CheckSameTimes(paths, *time));
  for (const size_t row : paths.rows[0]) paths.times.push_back(time->numbers[row]);
  if (paths.times.size() < 2) return Invalid("trajectories has one time; it needs at least 2");
  return paths;
}

}  // namespace sticky
