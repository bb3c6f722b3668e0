// A regression whose loss the user wrote.
#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/checks.h"
#include "core/models/regression/families/each.h"
#include "core/potentials/glm/written_loss.h"
#include "core/tables/formula/arithmetic.h"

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

absl::Status CheckDomain(const ModelFrame& frame, const Responses& responses) {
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
          frame.OldRow(row) + 1, responses.y[row], eta));
    }
  }
  return absl::OkStatus();
}

// Fails unless the loss is defined for any predictor.
absl::Status Read(ResponseReader& reader) {
  STICKY_RETURN_IF_ERROR(reader.ReadValues(/*binary=*/false));
  const ModelFrame& frame = reader.frame;
  Responses& responses = reader.responses();
  Graph graph;
  std::vector<std::string> names = {"eta", "y"};
  static_assert(WrittenLoss::kPredictor == 0 && WrittenLoss::kResponse == 1);
  for (const FrameColumn& column : frame.others) {
    if (column.part.role != Role::kLoss) continue;
    if (column.categorical())
      return Invalid("`loss`: column ", Quoted(column.name()), " holds text; it needs numbers");
    names.push_back(column.name());
    responses.columns.push_back(frame.Dense(column));
  }
  bool has_predictor = false;
  const auto resolve = [&](const std::string& name) -> absl::StatusOr<int> {
    has_predictor = has_predictor || name == "eta";
    if (const auto found = std::ranges::find(names, name); found != names.end())
      return graph.Column(static_cast<int>(found - names.begin()));
    std::vector<std::string> known = names;
    for (const Column& column : *frame.table) known.push_back(column.name);
    return Invalid(Quoted(name), " is not eta, y or a column", SuggestNearest(name, known));
  };
  STICKY_ASSIGN_OR_RETURN(node,
                          AddArithmetic(SourceText("loss", reader.options.loss), resolve, graph));
  if (!has_predictor) return Invalid("`loss` does not use eta, the linear predictor");
  responses.loss = std::make_shared<WrittenLoss>(std::move(graph), node);
  const double cost = responses.loss->Cost();
  if (const double excess = std::max(cost / kMostRowCost, cost * frame.rows / kMostPassCost);
      excess > 1) {
    return Invalid(absl::StrFormat(
        "`loss` on %d rows is %.1f times as much work as it may take; use a shorter expression",
        frame.rows, excess));
  }
  return CheckDomain(frame, responses);
}

}  // namespace

FamilyTraits LossFamily() {
  return {.needs_loss = true,
          .read = Read,
          .likelihood = [](Responses responses,
                           NoisePrior) { return MakeWritten(std::move(responses)); },
          .mean_label = "linear predictor of",
          .link_label = "linear predictor of",
          .mean = [](double predictor) { return predictor; }};
}

}  // namespace sticky
