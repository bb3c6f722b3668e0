#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/numbers.h"
#include "core/checks.h"
#include "core/models/regression/families/cox_hazard.h"
#include "core/models/regression/families/each.h"

namespace sticky {
namespace {

// As in R's Surv, a column of 1 and 2 has 2 for the event.
absl::Status ReadEvents(ResponseReader& reader, const FrameColumn& column) {
  const Classes classes = reader.frame.Classify(column, false);
  const std::vector<std::string>& names = classes.variable.levels;
  std::vector<std::string> values = names;
  std::ranges::transform(classes.variable.codes, values.begin(), NumberText);
  std::string event = reader.options.event;
  const bool from_one = values.back() == "2" && values.front() != "0";
  if (event.empty()) event = from_one ? "2" : "1";
  for (int k = 0; k < std::ssize(names) && reader.options.event.empty(); ++k) {
    bool truth = false;
    if (classes.variable.codes.empty() && absl::SimpleAtob(names[k], &truth)) {
      if (truth) event = names[k];
    } else if (values[k] == (from_one ? "2" : "1")) {
      event = names[k];
    } else if (values[k] != (from_one ? "1" : "0")) {
      return Invalid(reader.FirstOf(classes, k, column), "; the column has ",
                     QuotedList(names, names.size(), 5),
                     ", so name the event with `event`, or code it as 1 beside 0, or 2 beside 1");
    }
  }
  STICKY_ASSIGN_OR_RETURN(place, LevelFinder(classes.variable).FindTyped("event", event));
  if (place < 0) {
    return Invalid("there are no events: column ", Quoted(column.name()), " is never ",
                   Quoted(event), ", but only ", QuotedList(names, names.size(), 5));
  }
  reader.responses().events = reader.TakeEvent(classes, place, *column.cells, /*sorted=*/false);
  return absl::OkStatus();
}

absl::Status Read(ResponseReader& reader) {
  if (reader.column.categorical())
    return Invalid("the times ", Quoted(reader.column.name()), " hold text; they must be numbers");
  const std::vector<double>& times = reader.responses().y = reader.frame.Dense(reader.column);
  const auto negative = std::ranges::find_if(times, [](double time) { return time < 0; });
  if (negative != times.end()) {
    return Invalid(reader.frame.NameOfCell(negative - times.begin(), reader.column), " is ",
                   *negative, "; a survival time must not be negative");
  }
  if (const FrameColumn* const events = reader.frame.Find(Role::kEvent))
    return ReadEvents(reader, *events);
  if (!reader.options.event.empty())
    return Invalid("`event` is set, but Surv has no column of events");
  reader.responses().events.assign(times.size(), 1);
  reader.facts.formula.outcome = "the event";
  return absl::OkStatus();
}

void KeepTimes(const Observed& observed, RegressionFacts& facts, Units& /*units*/) {
  facts.survival = observed.responses;
  facts.group_of_row = observed.groups.of_row;
}

RowPredictor Predict(Forecast& forecast, Predictions& described) {
  const std::vector<double>& times = forecast.options.times;
  if (!times.empty()) described.scale = "probability of survival past time";
  for (const double time : times) described.parts.push_back(NumberText(time));
  return [&, normals = forecast.Normals(2)](const NewRow& /*row*/, Predictions& predictions) {
    if (times.empty()) predictions.values.push_back(forecast.Mean());
    for (const double time : times) predictions.values.push_back(Survival(forecast, normals, time));
  };
}

}  // namespace

FamilyTraits CoxFamily() {
  return {
      .needs_survival_times = true,
      .read = Read,
      .likelihood = [](Responses responses, NoisePrior) { return MakeCox(std::move(responses)); },
      .has_intercept = false,
      .ignores_shifts = true,
      .describe = KeepTimes,
      .extend = AddHazard,
      .is_whole = HasHazard,
      .mean_label = "hazard, relative to an average row's, of",
      .link_label = "log of the relative hazard of",
      .mean = [](double predictor) { return std::exp(predictor); },
      .predictor = Predict};
}

}  // namespace sticky
