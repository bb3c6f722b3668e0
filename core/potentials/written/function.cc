#include "core/potentials/written/function.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/checks.h"

namespace sticky {
namespace {

// An evaluation cannot be interrupted, so this limits how long a cancelled job holds a worker.
constexpr double kMostCost = 2.5e8;
// Of all the partial derivatives and their swings.
constexpr size_t kMostOperations = 2'000'000;

}  // namespace

absl::StatusOr<WrittenFunction> WrittenFunction::Of(Parts parts) {
  WrittenFunction made;
  made.columns_ = std::move(parts.columns);
  for (const std::vector<double>& column : made.columns_) made.views_.push_back({column.data()});
  made.rows_ = parts.rows;
  made.names_ = std::move(parts.names);
  const int dimension = made.dimension();
  Graph& graph = parts.graph;
  std::vector<int> coordinates;
  std::vector<int> direction;
  for (int i = 0; i < dimension; ++i) {
    coordinates.push_back(graph.Input(i));
    direction.push_back(graph.Input(dimension + i));
  }
  const std::vector<int> of_term = graph.Gradient(parts.term, coordinates);
  const std::vector<int> of_rows = graph.Gradient(parts.row_term, coordinates);
  std::vector<int> partials;
  for (int i = 0; i < dimension; ++i) {
    if (of_term[i] == Graph::kZero && of_rows[i] == Graph::kZero) {
      return Invalid("neither `term` nor `row_term` depends on the parameter ",
                     Quoted(made.name(i)),
                     ", so its density is improper; give it a prior in `term`");
    }
    partials.insert(partials.end(), {of_term[i], of_rows[i]});
  }
  const std::vector<int> swings = graph.Tangents(partials, coordinates, direction);
  made.value_ = {graph, std::array{parts.term, parts.row_term}};
  made.gradient_ = {graph, partials};
  made.swings_ = {graph, swings};
  if (const double cost = made.SwingsCost() + made.GradientCost(); cost > kMostCost) {
    return Invalid(absl::StrFormat(
        "`row_term` on %d rows is %.1f times as much work as a density may take; use fewer rows or "
        "a shorter expression",
        made.rows_, cost / kMostCost));
  }
  size_t operations = 0;
  for (int i = 0; i < dimension; ++i) {
    const size_t first = size_t{2} * i;
    Local& local = made.locals_.emplace_back(Local{{graph, std::span(partials).subspan(first, 2)},
                                                   {graph, std::span(swings).subspan(first, 2)},
                                                   {}});
    local.neighbours = local.partial.inputs();
    if (std::ranges::count(local.neighbours, i) == 0) local.neighbours.push_back(i);
    operations += local.partial.size() + local.swing.size();
    if (operations > kMostOperations) {
      return Invalid("the derivatives need more than ", kMostOperations,
                     " operations, since so many parameters share a term; for a regression, use "
                     "`loss`");
    }
  }
  return made;
}

double WrittenFunction::Value(std::span<const double> x) const {
  double value = 0;
  Run(value_, {x.data()}, {&value, 1});
  return value;
}

void WrittenFunction::Gradient(std::span<const double> x, std::span<double> gradient) const {
  Run(gradient_, {x.data()}, gradient);
}

double WrittenFunction::Partial(int i, std::span<const double> x) const {
  double partial = 0;
  Run(locals_[i].partial, {x.data()}, {&partial, 1});
  return partial;
}

void WrittenFunction::Bend(std::span<const double> x, std::span<const double> direction,
                           std::span<double> product) const {
  std::vector<double> inputs(x.begin(), x.end());
  inputs.insert(inputs.end(), direction.begin(), direction.end());
  Run(swings_, {inputs.data()}, product);
}

double WrittenFunction::Swing(int i, const Box& box) const {
  double swing = 0;
  Run(locals_[i].swing, {box.low.data(), box.high.data()}, {&swing, 1});
  return swing;
}

void WrittenFunction::Swings(const Box& box, std::span<double> swings) const {
  Run(swings_, {box.low.data(), box.high.data()}, swings);
}

int64_t WrittenFunction::FaultyRow(std::span<const double> x) const {
  int64_t faulty = -1;
  value_.ForEachRow({{x.data()}, views_, rows_},
                    [&](size_t first, size_t count, size_t output, Program::Values values) {
                      for (size_t k = 0; output == 1 && faulty < 0 && k < count; ++k) {
                        if (!std::isfinite(values.low[k])) faulty = static_cast<int64_t>(first + k);
                      }
                    });
  return faulty;
}

}  // namespace sticky
