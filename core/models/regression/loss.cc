#include "core/models/regression/loss.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/checks.h"
#include "core/models/formula/arithmetic.h"
#include "core/potentials/glm/written_loss.h"

namespace sticky {
namespace {

// In rough nanoseconds. A pass over the rows cannot be interrupted.
constexpr double kMostRowCost = 300;
constexpr double kMostPassCost = 1e8;
// A loss that is this low at that predictor falls faster than a normal prior rises.
constexpr double kFarPredictor = 1e30;
constexpr double kLowestLoss = -1e57;

// The first row in which `faulty(ψ or ψ', which)` holds at this predictor, or -1.
template <typename Faulty>
int64_t FirstFault(const Responses& responses, double predictor, const Faulty& faulty) {
  const std::vector<double> eta(responses.y.size(), predictor);
  std::vector<Program::Values> columns = {{eta.data()}, {responses.y.data()}};
  for (const std::vector<double>& column : responses.columns) columns.push_back({column.data()});
  int64_t found = -1;
  responses.loss->rows.ForEachRow(
      {{}, columns, eta.size()},
      [&](size_t first, size_t count, size_t output, Program::Values values) {
        for (size_t k = 0; k < count && found < 0; ++k) {
          if (faulty(values.low[k], output == 0)) found = static_cast<int64_t>(first + k);
        }
      });
  return found;
}

absl::Status CheckDomain(const Coding& coding, const Responses& responses) {
  for (const double size : {0.0, 0.01, 0.3, 1.0, 2.0, 5.0, kFarPredictor}) {
    for (const double eta : {size, -size}) {
      const int64_t row = FirstFault(responses, eta, [size](double value, bool is_loss) {
        if (size == kFarPredictor) return is_loss && value < kLowestLoss;
        return size <= 1 ? !std::isfinite(value) : std::isnan(value);
      });
      if (row < 0) continue;
      if (size == kFarPredictor) {
        return Invalid("`loss` falls without limit as 'eta' goes to ", eta > 0 ? "" : "minus ",
                       "infinity, so the posterior is improper; it must be minus a log-likelihood");
      }
      return Invalid(absl::StrFormat(
          "`loss` or its derivative is not finite in row %d, where y = %g, at 'eta' = %g; it must "
          "be smooth for every eta, so write a positive mean as exp(eta)",
          coding.OldRow(row) + 1, responses.y[row], eta));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status FindLossColumns(const Table& table, RegressionOptions& options) {
  bool has_predictor = false;
  Graph graph;
  const auto note = [&](const std::string& name) -> absl::StatusOr<int> {
    has_predictor = has_predictor || name == "eta";
    if (name == "eta" || name == "y") return graph.Column(name == "y" ? 1 : 0);
    const auto column = std::ranges::find(table, name, &Column::name);
    if (column == table.end()) {
      std::vector<std::string> known = {"eta", "y"};
      for (const Column& each : table) known.push_back(each.name);
      return Invalid(Quoted(name), " is not eta, y or a column", SuggestNearest(name, known));
    }
    if (column->categorical())
      return Invalid("column ", Quoted(name), " holds text; it needs numbers");
    const auto place = std::ranges::find(options.loss_names, name) - options.loss_names.begin();
    if (place == std::ssize(options.loss_names)) options.loss_names.push_back(name);
    return graph.Column(2 + static_cast<int>(place));
  };
  STICKY_RETURN_IF_ERROR(AddArithmetic(Source("loss", options.loss), note, graph).status());
  options.loss_columns = options.loss_names;
  return has_predictor ? absl::OkStatus()
                       : Invalid("`loss` does not use eta, the linear predictor");
}

absl::Status ReadLoss(const Table& table, const RegressionOptions& options, const Coding& coding,
                      Responses& responses) {
  Graph graph;
  const auto resolve = [&](const std::string& name) -> absl::StatusOr<int> {
    if (name == "eta") return graph.Column(WrittenLoss::kPredictor);
    if (name == "y") return graph.Column(WrittenLoss::kResponse);
    const auto found = std::ranges::find(options.loss_names, name);
    if (found == options.loss_names.end()) return Invalid("no column is called ", Quoted(name));
    return graph.Column(2 + static_cast<int>(found - options.loss_names.begin()));
  };
  STICKY_ASSIGN_OR_RETURN(node, AddArithmetic(Source("loss", options.loss), resolve, graph));
  for (const std::string& name : options.loss_columns)
    responses.columns.push_back(coding.Dense(*std::ranges::find(table, name, &Column::name)));
  responses.loss = std::make_shared<WrittenLoss>(std::move(graph), node);
  const double cost = responses.loss->Cost();
  if (const double excess = std::max(cost / kMostRowCost, cost * coding.rows / kMostPassCost);
      excess > 1) {
    return Invalid(absl::StrFormat(
        "`loss` on %d rows is %.1f times as much work as it may take; use a shorter expression",
        coding.rows, excess));
  }
  return CheckDomain(coding, responses);
}

}  // namespace sticky
