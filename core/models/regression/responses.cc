#include "core/models/regression/responses.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "core/checks.h"
#include "core/numerics/statistics.h"

namespace sticky {
namespace {

constexpr double kLargestOffset = 100;

absl::Status ReadWeights(const ModelFrame& frame, RegressionFacts& facts) {
  const std::vector<double> weights = frame.Dense(Role::kWeight);
  if (weights.empty()) return absl::OkStatus();
  facts.formula.weights = frame.NameOf(Role::kWeight);
  facts.formula.mean_weight = SampleMoments(weights).mean;
  const auto faulty = std::ranges::find_if(weights, [](double weight) { return weight <= 0; });
  if (faulty == weights.end()) return absl::OkStatus();
  return Invalid(frame.NameOfCell(faulty - weights.begin(), *frame.Find(Role::kWeight)), " is ",
                 *faulty, "; `weights` must be positive, so delete a row that should not count");
}

// With several columns of groups, it lists those as `parts`.
Classes CombineGroups(const ModelFrame& frame, std::vector<Variable>& parts) {
  std::vector<std::vector<int>> keys(frame.rows);
  Classes groups;
  for (const FrameColumn& column : frame.others) {
    if (column.part.role != Role::kGroup) continue;
    absl::StrAppend(&groups.variable.column, parts.empty() ? "" : ":", column.name());
    parts.push_back(column.classes.variable);
    for (int row = 0; row < frame.rows; ++row) keys[row].push_back(column.classes.of_row[row]);
  }
  if (parts.size() == 1) {
    parts.clear();
    return frame.Find(Role::kGroup)->classes;
  }
  std::map<std::vector<int>, int> places;
  for (const std::vector<int>& key : keys) places[key];
  for (auto& [key, place] : places) {
    place = static_cast<int>(groups.variable.levels.size());
    groups.variable.levels.push_back(GroupLabel(parts, key));
  }
  for (const std::vector<int>& key : keys) groups.of_row.push_back(places[key]);
  return groups;
}

absl::Status ReadGroups(const ModelFrame& frame, RegressionFacts& facts, Observed& observed) {
  Classes groups = CombineGroups(frame, facts.formula.group_parts);
  const Variable& variable = groups.variable;
  for (const Interaction& term : frame.terms) {
    const FrameColumn& predictor = frame.predictors[term[0]];
    if (term.size() == 1 && predictor.categorical() && predictor.name() == variable.column)
      return Invalid(Quoted(variable.column),
                     " is a term of the formula, so it cannot give the groups");
  }
  if (variable.levels.size() < 2)
    return Invalid("column ", Quoted(variable.column), " has the one group ",
                   Quoted(variable.levels[0]), "; random intercepts need at least two");
  observed.groups = {std::move(groups.of_row), static_cast<int>(variable.levels.size())};
  if (frame.Find(Role::kWeight) != nullptr) observed.groups.loadings = RootsOfWeights(frame);
  facts.formula.group = std::move(groups.variable);
  return absl::OkStatus();
}

}  // namespace

std::string ResponseReader::FirstOf(const Classes& classes, int which,
                                    const FrameColumn& cells) const {
  const size_t row = std::ranges::find(classes.of_row, which) - classes.of_row.begin();
  return absl::StrCat(frame.NameOfCell(row, cells), " is ", Quoted(classes.variable.levels[which]));
}

// An offset or trials can make a response of one value informative.
absl::Status ResponseReader::CheckVaries(bool varies) const {
  if (varies || !observed.responses.offset.empty() || !observed.responses.trials.empty())
    return absl::OkStatus();
  return Invalid("the response ", Quoted(column.name()), " is constant; it must vary");
}

absl::Status ResponseReader::NoEventOfNumbers() const {
  return Invalid(
      "`event` is set, but the response ", Quoted(column.name()),
      " holds numbers, which have an event only under `family` logistic with no `trials`");
}

absl::Status ResponseReader::ReadCounts() {
  if (column.categorical())
    return Invalid(frame.NameOfCell(0, column), " is text; the response must be counts");
  STICKY_RETURN_IF_ERROR(CheckVaries(!frame.ConstantValue(column)));
  if (!options.event.empty()) return NoEventOfNumbers();
  responses().y = frame.Dense(column);
  for (int row = 0; row < frame.rows; ++row) {
    const double count = responses().y[row];
    const double trials = responses().trials.empty() ? count : responses().trials[row];
    if (!IsCount(count) || !IsCount(trials)) {
      return Invalid(frame.NameOfCell(row, IsCount(count) ? *frame.Find(Role::kTrials) : column),
                     " is ", IsCount(count) ? trials : count,
                     "; a count must be a whole number, from 0 to 1e12");
    }
    if (count > trials)
      return Invalid(frame.NameOfCell(row, column), " is ", count, ", but there are only ", trials,
                     " trials");
  }
  return absl::OkStatus();
}

absl::Status ResponseReader::ReadValues(bool binary) {
  const bool named = !options.event.empty();
  if (column.categorical()) return ReadClasses();
  const bool varies = !frame.ConstantValue(column);
  STICKY_RETURN_IF_ERROR(CheckVaries(varies));
  if (column.cells->HasCodes() && varies && (named || binary)) return ReadClasses();
  if (named) return binary ? ReadClasses() : NoEventOfNumbers();
  responses().y = frame.Dense(column);
  return absl::OkStatus();
}

absl::Status ResponseReader::ReadClasses() {
  const Classes classes = column.categorical() && !options.rules.higher_code_is_event
                              ? Classes::Of(*column.cells, frame.new_row, false)
                              : frame.Classify(column, options.declared_order);
  const std::vector<std::string>& names = classes.variable.levels;
  std::vector<int> seen;
  for (const int which : classes.of_row) {
    if (std::ranges::count(seen, which) == 0) seen.push_back(which);
    if (seen.size() <= 2) continue;
    if (!column.categorical() && !column.cells->HasCodes()) {
      return Invalid("`event` needs a response with two values, but ", Quoted(column.name()),
                     " has at least ",
                     QuotedList({names[seen[0]], names[seen[1]], names[which]}, 3, 3));
    }
    return Invalid(FirstOf(classes, which, column), ", a third class after ",
                   Quoted(names[std::min(seen[0], seen[1])]), " and ",
                   Quoted(names[std::max(seen[0], seen[1])]), "; a text response must have two");
  }
  STICKY_RETURN_IF_ERROR(CheckVaries(names.size() == 2));
  STICKY_ASSIGN_OR_RETURN(event,
                          options.event.empty()
                              ? static_cast<int>(names.size()) - 1
                              : LevelFinder(classes.variable).FindTyped("event", options.event));
  if (event < 0) {
    return Invalid("`event` is ", Quoted(options.event), ", but the response ",
                   Quoted(column.name()), " has only ", QuotedList(names, names.size(), 2));
  }
  responses().y = TakeEvent(classes, event, *column.cells, /*sorted=*/true);
  return absl::OkStatus();
}

std::vector<double> ResponseReader::TakeEvent(const Classes& classes, int event,
                                              const Column& cells, bool sorted) {
  const Variable& variable = classes.variable;
  facts.response = variable.column;
  facts.event = variable.levels[event];
  facts.formula.outcome = absl::StrCat(facts.response, " = ", facts.event);
  const auto rank = [&](const std::string& label) {
    return std::ranges::find(cells.levels, label, &DeclaredLevel::label);
  };
  const bool first =
      sorted && variable.codes.empty() && rank(facts.event) < rank(variable.levels[0]);
  const bool no = IsSameTruth(facts.event, "no") || IsSameTruth(facts.event, "false");
  if (options.event.empty() && (first || no)) {
    report.warnings.push_back(
        {Warning::Code::kValueLabels,
         absl::StrCat("the event is ", Quoted(facts.event), ", since that is the ",
                      variable.codes.empty() ? "later label" : "higher code", " of ",
                      Quoted(variable.column), first ? " when sorted, but not as declared" : "",
                      "; for the other, name it in `event`"),
         {variable.column}});
  }
  std::vector<double> indicator;
  indicator.reserve(classes.of_row.size());
  for (const int which : classes.of_row) indicator.push_back(which == event ? 1 : 0);
  return indicator;
}

absl::Status CheckResponseForm(const Expression& response, const RegressionOptions& options) {
  const SourceText source("formula", options.formula);
  const FamilyTraits& family = TraitsOf(options.family);
  const bool survival = response.IsCall("Surv");
  if (survival && !family.needs_survival_times)
    return source.ErrorAt(response.place, "Surv needs `family` cox");
  if (family.needs_survival_times && (!survival || response.operands.size() > 2))
    return source.ErrorAt(
        response.place,
        "`family` cox needs the response Surv(time, event), and takes no times of entry");
  if (response.IsCall("cbind") &&
      (response.operands.size() != 2 || !family.takes_trials || !options.trials.empty())) {
    return source.ErrorAt(response.place,
                          "cbind(successes, failures) needs `family` logistic, and no `trials`");
  }
  return absl::OkStatus();
}

absl::StatusOr<Observed> Observe(const ModelFrame& frame, const RegressionOptions& options,
                                 RegressionFacts& facts, Report& report) {
  ResponseReader reader{
      frame, options, *frame.Find(Role::kResponse),
      facts, report,  {{{}, frame.Dense(Role::kOffset), frame.Dense(Role::kTrials)}}};
  facts.formula.outcome = facts.response = reader.column.name();
  STICKY_RETURN_IF_ERROR(TraitsOf(options.family).read(reader));
  STICKY_RETURN_IF_ERROR(ReadWeights(frame, facts));
  if (frame.Find(Role::kGroup) != nullptr)
    STICKY_RETURN_IF_ERROR(ReadGroups(frame, facts, reader.observed));
  for (const double offset : reader.responses().offset) {
    if (std::abs(offset) <= kLargestOffset) continue;
    return Invalid(
        "the offset ", Quoted(frame.NameOf(Role::kOffset)), " reaches ", offset,
        "; it is added to the logarithm or the log-odds, so give the logarithm of an exposure");
  }
  return std::move(reader.observed);
}

std::vector<double> RootsOfWeights(const ModelFrame& frame) {
  std::vector<double> roots = frame.Dense(Role::kWeight);
  const double mean = SampleMoments(roots).mean;
  for (double& root : roots) root = std::sqrt(root / mean);
  return roots;
}

}  // namespace sticky
