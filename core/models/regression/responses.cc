#include "core/models/regression/responses.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "absl/strings/numbers.h"
#include "core/checks.h"
#include "core/models/regression/loss.h"
#include "core/models/regression/response_checks.h"
#include "core/numerics/statistics.h"

namespace sticky {
namespace {

using enum FamilyTraits::Support;

constexpr size_t kMostCategories = 100;
constexpr double kLargestOffset = 100;

class Reader {
 public:
  Reader(const ModelFrame& frame, const RegressionOptions& options, RegressionFacts& facts,
         Report& report)
      : frame_(frame),
        options_(options),
        support_(TraitsOf(options.family).support),
        column_(*frame.Find(Role::kResponse)),
        facts_(facts),
        report_(report),
        observed_{{{}, frame.Dense(Role::kOffset), frame.Dense(Role::kTrials)}},
        responses_(observed_.responses) {}

  absl::StatusOr<Observed> Run() && {
    facts_.formula.outcome = facts_.response = column_.name();
    if (support_ == kOrdered) {
      STICKY_RETURN_IF_ERROR(ReadCategories());
    } else if (support_ == kSurvival) {
      STICKY_RETURN_IF_ERROR(ReadTimes());
    } else {
      STICKY_RETURN_IF_ERROR(support_ == kCounts || !responses_.trials.empty() ? ReadCounts()
                                                                               : ReadValues());
    }
    STICKY_RETURN_IF_ERROR(ReadWeights());
    if (support_ == kReal) STICKY_RETURN_IF_ERROR(TakeOffOffset());
    if (support_ == kWritten) STICKY_RETURN_IF_ERROR(ReadLoss(options_.loss, frame_, responses_));
    if (frame_.Find(Role::kGroup) != nullptr) STICKY_RETURN_IF_ERROR(ReadGroups());
    for (const double offset : responses_.offset) {
      if (std::abs(offset) <= kLargestOffset) continue;
      return Invalid(
          "the offset ", Quoted(frame_.NameOf(Role::kOffset)), " reaches ", offset,
          "; it is added to the logarithm or the log-odds, so give the logarithm of an exposure");
    }
    return std::move(observed_);
  }

 private:
  // Such as "row 3, column 'y' is '7'", for the first row of that class.
  std::string FirstOf(const Classes& classes, int which, const FrameColumn& column) const {
    const size_t row = std::ranges::find(classes.of_row, which) - classes.of_row.begin();
    return absl::StrCat(frame_.NameOfCell(row, column), " is ",
                        Quoted(classes.variable.levels[which]));
  }

  // An offset or trials can make a response of one value informative.
  absl::Status CheckVaries(bool varies) const {
    if (varies || !responses_.offset.empty() || !responses_.trials.empty()) return absl::OkStatus();
    return Invalid("the response ", Quoted(column_.name()), " is constant; it must vary");
  }

  absl::Status NoEventOfNumbers() const {
    return Invalid(
        "`event` is set, but the response ", Quoted(column_.name()),
        " holds numbers, which have an event only under `family` logistic with no `trials`");
  }

  absl::Status ReadCounts() {
    if (column_.categorical())
      return Invalid(frame_.NameOfCell(0, column_), " is text; the response must be counts");
    STICKY_RETURN_IF_ERROR(CheckVaries(!frame_.ConstantValue(column_)));
    if (!options_.event.empty()) return NoEventOfNumbers();
    responses_.y = frame_.Dense(column_);
    for (int row = 0; row < frame_.rows; ++row) {
      const double count = responses_.y[row];
      const double trials = responses_.trials.empty() ? count : responses_.trials[row];
      if (!IsCount(count) || !IsCount(trials)) {
        return Invalid(
            frame_.NameOfCell(row, IsCount(count) ? *frame_.Find(Role::kTrials) : column_), " is ",
            IsCount(count) ? trials : count, "; a count must be a whole number, from 0 to 1e12");
      }
      if (count > trials)
        return Invalid(frame_.NameOfCell(row, column_), " is ", count, ", but there are only ",
                       trials, " trials");
    }
    return absl::OkStatus();
  }

  // Labelled codes are classes where an event is called for, and otherwise the numbers themselves.
  absl::Status ReadValues() {
    const bool named = !options_.event.empty();
    if (column_.categorical()) return ReadClasses();
    const bool varies = !frame_.ConstantValue(column_);
    STICKY_RETURN_IF_ERROR(CheckVaries(varies));
    if (column_.cells->HasCodes() && varies && (named || support_ == kBinary)) return ReadClasses();
    if (named) return support_ == kBinary ? ReadClasses() : NoEventOfNumbers();
    std::vector<double>& y = responses_.y = frame_.Dense(column_);
    if (support_ != kBinary) return absl::OkStatus();
    if (std::ranges::all_of(y, [](double value) { return std::abs(value) == 1; }))
      std::ranges::replace(y, -1.0, 0.0);
    facts_.event = "1";
    const auto other =
        std::ranges::find_if(y, [](double value) { return value != 0 && value != 1; });
    if (other == y.end()) return absl::OkStatus();
    return Invalid(
        frame_.NameOfCell(other - y.begin(), column_), " is ", *other,
        "; a logistic response must be 0 or 1, or -1 or 1, or have two text classes; for "
        "counts, name the column of `trials`; for two other numbers, name the `event`");
  }

  absl::Status ReadClasses() {
    const Classes classes = column_.categorical() && !options_.rules.higher_code_is_event
                                ? Classes::Of(*column_.cells, frame_.new_row, false)
                                : frame_.Classify(column_, options_.declared_order);
    const std::vector<std::string>& names = classes.variable.levels;
    std::vector<int> seen;
    for (const int which : classes.of_row) {
      if (std::ranges::count(seen, which) == 0) seen.push_back(which);
      if (seen.size() <= 2) continue;
      if (!column_.categorical() && !column_.cells->HasCodes()) {
        return Invalid("`event` needs a response with two values, but ", Quoted(column_.name()),
                       " has at least ",
                       QuotedList({names[seen[0]], names[seen[1]], names[which]}, 3, 3));
      }
      return Invalid(FirstOf(classes, which, column_), ", a third class after ",
                     Quoted(names[std::min(seen[0], seen[1])]), " and ",
                     Quoted(names[std::max(seen[0], seen[1])]), "; a text response must have two");
    }
    STICKY_RETURN_IF_ERROR(CheckVaries(names.size() == 2));
    STICKY_ASSIGN_OR_RETURN(event,
                            options_.event.empty()
                                ? static_cast<int>(names.size()) - 1
                                : LevelFinder(classes.variable).FindTyped("event", options_.event));
    if (event < 0) {
      return Invalid("`event` is ", Quoted(options_.event), ", but the response ",
                     Quoted(column_.name()), " has only ", QuotedList(names, names.size(), 2));
    }
    responses_.y = TakeEvent(classes, event, *column_.cells);
    return absl::OkStatus();
  }

  // Its indicator. A default that goes against the labels' sense or order is pointed out.
  std::vector<double> TakeEvent(const Classes& classes, int event, const Column& cells) {
    const Variable& variable = classes.variable;
    facts_.response = variable.column;
    facts_.event = variable.levels[event];
    facts_.formula.outcome = absl::StrCat(facts_.response, " = ", facts_.event);
    const auto rank = [&](const std::string& label) {
      return std::ranges::find(cells.levels, label, &DeclaredLevel::label);
    };
    const bool first = support_ != kSurvival && variable.codes.empty() &&
                       rank(facts_.event) < rank(variable.levels[0]);
    const bool no = IsSameTruth(facts_.event, "no") || IsSameTruth(facts_.event, "false");
    if (options_.event.empty() && (first || no)) {
      report_.warnings.push_back(
          {Warning::Code::kValueLabels,
           absl::StrCat("the event is ", Quoted(facts_.event), ", since that is the ",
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

  absl::Status TakeOffOffset() {
    std::vector<double>& y = responses_.y;
    AddScaled(-1, std::exchange(responses_.offset, {}), y);
    const double sd = SampleMoments(y).sd;
    if (sd == 0) return Invalid("the response less the offset is constant; it must vary");
    const auto [low, high] = std::ranges::minmax(y);
    const bool two = std::ranges::count(y, low) + std::ranges::count(y, high) == std::ssize(y);
    if (!facts_.event.empty() || (two && ((low == 0 && high == 1) || column_.cells->HasCodes())))
      WarnOfTwoValues(column_.name(), !facts_.event.empty(), report_);
    if (!facts_.formula.intercept && options_.slab.kind == SlabChoice::Kind::kNormal &&
        !options_.slab.parameter)
      WarnOfDistantMean(y, column_.name(), report_);
    if (options_.family == Family::kStudentT) WarnOfGrossOutliers(y, sd, column_.name(), report_);
    return absl::OkStatus();
  }

  // Those of `levels`, or else in the column's own order. Declared labels count even if no row has
  // them, but codes do not, since a file's labels often cover codes for what is missing.
  absl::StatusOr<std::vector<std::string>> ListCategories(const Variable& found) const {
    const Column& cells = *column_.cells;
    std::vector<std::string> categories = options_.levels;
    for (std::string& category : categories) {
      if (cells.categorical() || cells.HasCodes()) break;
      if (const std::optional<double> number = NumberOf(category)) category = NumberText(*number);
      if (bool truth = false; absl::SimpleAtob(category, &truth)) category = truth ? "1" : "0";
    }
    if (!categories.empty()) return categories;
    if (!cells.categorical()) return found.levels;
    if (cells.levels.empty() || !(cells.ordered || cells.HasCodes() || options_.declared_order)) {
      return Invalid("the response ", Quoted(cells.name),
                     " has labels with no order; list them in `levels`, lowest first: it has ",
                     QuotedList(found.levels, found.levels.size(), 10));
    }
    for (const DeclaredLevel& level : cells.levels) categories.push_back(level.label);
    return categories;
  }

  absl::Status ReadCategories() {
    const Classes classes = frame_.Classify(column_, false);
    const Variable& found = classes.variable;
    const std::string response = "the response " + Quoted(column_.name());
    if (found.levels.size() < 2)
      return Invalid(response, " has the single category ", Quoted(found.levels[0]),
                     "; it needs at least two");
    STICKY_ASSIGN_OR_RETURN(categories, ListCategories(found));
    if (categories.size() > kMostCategories)
      return Invalid(response, " has ", categories.size(), " categories; the most is ",
                     kMostCategories, ", so round it or use `family` gaussian");
    STICKY_RETURN_IF_ERROR(CheckNames("levels", categories));
    const Variable listed{column_.name(), categories};
    const LevelFinder finder(listed);
    std::vector<int> ranks;
    for (int k = 0; k < std::ssize(found.levels); ++k) {
      const int rank = finder.Find(found.levels[k], found.Code(k));
      if (rank < 0 || std::ranges::count(ranks, rank) > 0)
        return Invalid(FirstOf(classes, k, column_), ", which is not in `levels`",
                       SuggestNearest(found.levels[k], categories));
      ranks.push_back(rank);
    }
    for (const int which : classes.of_row) responses_.y.push_back(ranks[which]);
    responses_.categories = static_cast<int>(categories.size());
    facts_.formula.categories = std::move(categories);
    return absl::OkStatus();
  }

  absl::Status ReadTimes() {
    if (column_.categorical())
      return Invalid("the times ", Quoted(column_.name()), " hold text; they must be numbers");
    const std::vector<double>& times = responses_.y = frame_.Dense(column_);
    const auto negative = std::ranges::find_if(times, [](double time) { return time < 0; });
    if (negative != times.end()) {
      return Invalid(frame_.NameOfCell(negative - times.begin(), column_), " is ", *negative,
                     "; a survival time must not be negative");
    }
    if (const FrameColumn* const events = frame_.Find(Role::kEvent)) return ReadEvents(*events);
    if (!options_.event.empty()) return Invalid("`event` is set, but Surv has no column of events");
    responses_.events.assign(times.size(), 1);
    facts_.formula.outcome = "the event";
    return absl::OkStatus();
  }

  // As in R's Surv, a column of 1 and 2 has 2 for the event.
  absl::Status ReadEvents(const FrameColumn& column) {
    const Classes classes = frame_.Classify(column, false);
    const std::vector<std::string>& names = classes.variable.levels;
    std::vector<std::string> values = names;
    std::ranges::transform(classes.variable.codes, values.begin(), NumberText);
    std::string event = options_.event;
    const bool from_one = values.back() == "2" && values.front() != "0";
    if (event.empty()) event = from_one ? "2" : "1";
    for (int k = 0; k < std::ssize(names) && options_.event.empty(); ++k) {
      bool truth = false;
      if (classes.variable.codes.empty() && absl::SimpleAtob(names[k], &truth)) {
        if (truth) event = names[k];
      } else if (values[k] == (from_one ? "2" : "1")) {
        event = names[k];
      } else if (values[k] != (from_one ? "1" : "0")) {
        return Invalid(FirstOf(classes, k, column), "; the column has ",
                       QuotedList(names, names.size(), 5),
                       ", so name the event with `event`, or code it as 1 beside 0, or 2 beside 1");
      }
    }
    STICKY_ASSIGN_OR_RETURN(place, LevelFinder(classes.variable).FindTyped("event", event));
    if (place < 0) {
      return Invalid("there are no events: column ", Quoted(column.name()), " is never ",
                     Quoted(event), ", but only ", QuotedList(names, names.size(), 5));
    }
    responses_.events = TakeEvent(classes, place, *column.cells);
    return absl::OkStatus();
  }

  absl::Status ReadWeights() const {
    const std::vector<double> weights = frame_.Dense(Role::kWeight);
    if (weights.empty()) return absl::OkStatus();
    facts_.formula.weights = frame_.NameOf(Role::kWeight);
    facts_.formula.mean_weight = SampleMoments(weights).mean;
    const auto faulty = std::ranges::find_if(weights, [](double weight) { return weight <= 0; });
    if (faulty == weights.end()) return absl::OkStatus();
    return Invalid(frame_.NameOfCell(faulty - weights.begin(), *frame_.Find(Role::kWeight)), " is ",
                   *faulty, "; `weights` must be positive, so delete a row that should not count");
  }

  absl::Status ReadGroups() {
    Classes groups = CombineGroups(frame_, facts_.formula.group_parts);
    const Variable& variable = groups.variable;
    for (const Interaction& term : frame_.terms) {
      const FrameColumn& predictor = frame_.predictors[term[0]];
      if (term.size() == 1 && predictor.categorical() && predictor.name() == variable.column)
        return Invalid(Quoted(variable.column),
                       " is a term of the formula, so it cannot give the groups");
    }
    if (variable.levels.size() < 2)
      return Invalid("column ", Quoted(variable.column), " has the one group ",
                     Quoted(variable.levels[0]), "; random intercepts need at least two");
    observed_.groups = {std::move(groups.of_row), static_cast<int>(variable.levels.size())};
    if (frame_.Find(Role::kWeight) != nullptr) observed_.groups.loadings = RootsOfWeights(frame_);
    facts_.formula.group = std::move(groups.variable);
    return absl::OkStatus();
  }

  // With several columns of groups, it lists those as `parts`.
  static Classes CombineGroups(const ModelFrame& frame, std::vector<Variable>& parts) {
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

  const ModelFrame& frame_;
  const RegressionOptions& options_;
  const FamilyTraits::Support support_;
  const FrameColumn& column_;  // The response.
  RegressionFacts& facts_;
  Report& report_;
  Observed observed_;
  Responses& responses_;
};

}  // namespace

absl::Status CheckResponseForm(const Expression& response, const RegressionOptions& options) {
  const SourceText source("formula", options.formula);
  const bool survival = response.IsCall("Surv");
  if (survival && options.family != Family::kCox)
    return source.ErrorAt(response.place, "Surv needs `family` cox");
  if (options.family == Family::kCox && (!survival || response.operands.size() > 2))
    return source.ErrorAt(
        response.place,
        "`family` cox needs the response Surv(time, event), and takes no times of entry");
  if (response.IsCall("cbind") &&
      (response.operands.size() != 2 || options.family != Family::kLogistic ||
       !options.trials.empty())) {
    return source.ErrorAt(response.place,
                          "cbind(successes, failures) needs `family` logistic, and no `trials`");
  }
  return absl::OkStatus();
}

absl::StatusOr<Observed> Observe(const ModelFrame& frame, const RegressionOptions& options,
                                 RegressionFacts& facts, Report& report) {
  return Reader(frame, options, facts, report).Run();
}

std::vector<double> RootsOfWeights(const ModelFrame& frame) {
  std::vector<double> roots = frame.Dense(Role::kWeight);
  const double mean = SampleMoments(roots).mean;
  for (double& root : roots) root = std::sqrt(root / mean);
  return roots;
}

}  // namespace sticky
