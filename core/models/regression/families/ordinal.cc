#include <algorithm>
#include <utility>

#include "absl/strings/numbers.h"
#include "core/checks.h"
#include "core/models/regression/families/each.h"
#include "core/numerics/special.h"

namespace sticky {
namespace {

constexpr size_t kMostCategories = 100;

// Those of `levels`, or else in the column's own order. Declared labels count even if no row has
// them, but codes do not, since a file's labels often cover codes for what is missing.
absl::StatusOr<std::vector<std::string>> ListCategories(const ResponseReader& reader,
                                                        const Variable& found) {
  const Column& cells = *reader.column.cells;
  std::vector<std::string> categories = reader.options.levels;
  for (std::string& category : categories) {
    if (cells.categorical() || cells.HasCodes()) break;
    if (const std::optional<double> number = NumberOf(category)) category = NumberText(*number);
    if (bool truth = false; absl::SimpleAtob(category, &truth)) category = truth ? "1" : "0";
  }
  if (!categories.empty()) return categories;
  if (!cells.categorical()) return found.levels;
  if (cells.levels.empty() ||
      !(cells.ordered || cells.HasCodes() || reader.options.declared_order)) {
    return Invalid("the response ", Quoted(cells.name),
                   " has labels with no order; list them in `levels`, lowest first: it has ",
                   QuotedList(found.levels, found.levels.size(), 10));
  }
  for (const DeclaredLevel& level : cells.levels) categories.push_back(level.label);
  return categories;
}

absl::Status Read(ResponseReader& reader) {
  const Classes classes = reader.frame.Classify(reader.column, false);
  const Variable& found = classes.variable;
  const std::string response = "the response " + Quoted(reader.column.name());
  if (found.levels.size() < 2)
    return Invalid(response, " has the single category ", Quoted(found.levels[0]),
                   "; it needs at least two");
  STICKY_ASSIGN_OR_RETURN(categories, ListCategories(reader, found));
  if (categories.size() > kMostCategories)
    return Invalid(response, " has ", categories.size(), " categories; the most is ",
                   kMostCategories, ", so round it or use `family` gaussian");
  STICKY_RETURN_IF_ERROR(CheckNames("levels", categories));
  const Variable listed{reader.column.name(), categories};
  const LevelFinder finder(listed);
  std::vector<int> ranks;
  for (int k = 0; k < std::ssize(found.levels); ++k) {
    const int rank = finder.Find(found.levels[k], found.Code(k));
    if (rank < 0 || std::ranges::count(ranks, rank) > 0)
      return Invalid(reader.FirstOf(classes, k, reader.column), ", which is not in `levels`",
                     SuggestNearest(found.levels[k], categories));
    ranks.push_back(rank);
  }
  for (const int which : classes.of_row) reader.responses().y.push_back(ranks[which]);
  reader.responses().categories = static_cast<int>(categories.size());
  reader.facts.formula.categories = std::move(categories);
  return absl::OkStatus();
}

// With no intercept, the cut points take up what centring the columns has added to the predictor.
void ReportCutPoints(const Observed& /*observed*/, RegressionFacts& facts, Units& units) {
  const std::vector<std::string>& categories = facts.formula.categories;
  std::vector<std::string> labels;
  for (size_t k = 0; k + 1 < categories.size(); ++k)
    labels.push_back(categories[k] + "|" + categories[k + 1]);
  const auto values = [centring = facts.centring](const State& state) {
    const std::span<const double> block = state.hyper.Block(kCutPoints);
    const double centre = centring.At(state.position);
    std::vector<double> cuts(block.begin(), block.end());
    for (double& cut : cuts) cut -= centre;
    return cuts;
  };
  units.AddBlock({kCutPoints, labels.size(), values, labels});
}

// The API has the cut points as a posterior's first series.
bool HasCutPoints(const Posterior& posterior) {
  const size_t count = posterior.formula.categories.size();
  return count >= 2 && posterior.series.size() + 1 >= count;
}

RowPredictor PredictCategories(Forecast& forecast, Predictions& described) {
  described.scale += " =";
  described.parts = forecast.posterior.formula.categories;
  return
      [&forecast, count = described.parts.size()](const NewRow& /*row*/, Predictions& predictions) {
        for (size_t c = 0; c < count; ++c) {
          predictions.values.push_back(forecast.Summarise([&](size_t k) {
            const auto up_to = [&](size_t cut) {
              return Logistic(forecast.posterior.series[cut].values[k] - forecast.predictors[k]);
            };
            return (c + 1 == count ? 1 : up_to(c)) - (c == 0 ? 0 : up_to(c - 1));
          }));
        }
      };
}

}  // namespace

FamilyTraits OrdinalFamily() {
  return {.takes_levels = true,
          .read = Read,
          .likelihood = [](Responses responses,
                           NoisePrior) { return MakeOrdinal(std::move(responses)); },
          .has_intercept = false,
          .describe = ReportCutPoints,
          .is_whole = HasCutPoints,
          .mean_label = "probability of",
          .link_label = "linear predictor of",
          .mean = Logistic,
          .predictor = PredictCategories};
}

}  // namespace sticky
