#include "core/models/regression/responses.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "absl/strings/numbers.h"
#include "core/checks.h"
#include "core/models/formula/syntax.h"
#include "core/models/regression/loss.h"
#include "core/models/regression/response_checks.h"

namespace sticky {
namespace {

constexpr size_t kMostCategories = 100;
constexpr double kLargestOffset = 100;

// The distinct values of a column in the rows that are used, in order, and each row's.
struct Classes {
  template <typename Value, typename Name>
  Classes(const std::vector<Value>& values, const Name& name) {
    std::map<Value, int> places;
    for (const Value& value : values) places[value];
    for (auto& [value, place] : places) {
      place = static_cast<int>(names.size());
      names.emplace_back(name(value));
    }
    for (const Value& value : values) of_row.push_back(places[value]);
  }

  std::vector<std::string> names;
  std::vector<int> of_row;
};

class Reader {
 public:
  Reader(const Table& table, const RegressionOptions& options, Coding& coding)
      : table_(table),
        options_(options),
        coding_(coding),
        observed_{{std::move(coding.response), std::move(coding.offset), std::move(coding.trials)}},
        responses_(observed_.responses) {}

  absl::StatusOr<Observed> Run(Report& report) && {
    using enum FamilyTraits::Support;
    const auto support = TraitsOf(options_.family).support;
    if (support == kReal) STICKY_RETURN_IF_ERROR(ReadReal(report));
    if (support == kOrdered) STICKY_RETURN_IF_ERROR(ReadCategories(Find(coding_.response_name)));
    if (support == kSurvival) STICKY_RETURN_IF_ERROR(ReadTimes(Find(coding_.response_name)));
    if (support == kWritten)
      STICKY_RETURN_IF_ERROR(ReadLoss(table_, options_, coding_, responses_));
    if (!options_.status.empty()) STICKY_RETURN_IF_ERROR(ReadEvents(Find(options_.status)));
    if (!options_.group.empty()) STICKY_RETURN_IF_ERROR(ReadGroups(Find(options_.group)));
    for (const double offset : responses_.offset) {
      if (std::abs(offset) <= kLargestOffset) continue;
      return Invalid(
          "the offset ", Quoted(options_.offset), " reaches ", offset,
          "; it is added to the logarithm or the log-odds, so give the logarithm of an exposure");
    }
    return std::move(observed_);
  }

 private:
  const Column& Find(const std::string& name) const {
    return *std::ranges::find(table_, name, &Column::name);
  }

  Classes ClassesOf(const Column& column) const {
    if (!column.categorical())
      return {coding_.Dense(column), [](double value) { return NumberText(value + 0.0); }};
    std::vector<absl::string_view> labels;
    for (size_t row = 0; row < column.size(); ++row) {
      if (coding_.new_row[row] >= 0) labels.push_back(column.labels[row]);
    }
    return {labels, [](absl::string_view label) { return std::string(label); }};
  }

  // Such as "row 3, column 'y' is '7'", for the first row of that class.
  std::string FirstOf(const Classes& classes, int which, const Column& column) const {
    const size_t row = std::ranges::find(classes.of_row, which) - classes.of_row.begin();
    return absl::StrCat(CellName(table_, coding_.OldRow(row), column), " is ",
                        Quoted(classes.names[which]));
  }

  // As Classes names that value of the column.
  static std::string Spelling(const std::string& text, const Column& column) {
    double number = 0;
    bool truth = false;
    if (column.categorical()) return text;
    if (absl::SimpleAtod(text, &number)) return NumberText(number + 0.0);
    // Clients send a column of truth values as 0 and 1.
    return absl::SimpleAtob(text, &truth) ? absl::StrCat(truth ? 1 : 0) : text;
  }

  absl::Status ReadReal(Report& report) {
    AddScaled(-1, std::exchange(responses_.offset, {}), responses_.y);
    const double sd = SampleMoments(responses_.y).sd;
    if (sd == 0) return Invalid("the response less the offset is constant; it must vary");
    if (coding_.labelled ||
        std::ranges::all_of(responses_.y, [](double y) { return y == 0 || y == 1; }))
      WarnOfLabels(coding_.response_name, coding_.labelled, report);
    if (!options_.intercept && options_.slab.kind == SlabChoice::Kind::kNormal &&
        !options_.slab.parameter)
      WarnOfDistantMean(responses_.y, coding_.response_name, report);
    if (options_.family == Family::kStudentT)
      WarnOfGrossOutliers(responses_.y, sd, options_.response, report);
    return absl::OkStatus();
  }

  absl::Status ReadCategories(const Column& column) {
    const Classes classes = ClassesOf(column);
    const std::string response = "the response " + Quoted(column.name);
    if (classes.names.size() < 2)
      return Invalid(response, " has the single category ", Quoted(classes.names[0]),
                     "; it needs at least two");
    if (options_.levels.empty() && column.categorical() && column.order.empty()) {
      return Invalid(response,
                     " has labels with no order; list them in `levels`, lowest first: it has ",
                     QuotedList(classes.names, classes.names.size(), 10));
    }
    std::vector<std::string>& categories = observed_.categories = options_.levels;
    for (std::string& category : categories) category = Spelling(category, column);
    if (categories.empty())
      categories = std::vector<std::string>(column.order.begin(), column.order.end());
    if (categories.empty()) categories = classes.names;
    if (categories.size() > kMostCategories)
      return Invalid(response, " has ", categories.size(), " categories; the most is ",
                     kMostCategories, ", so round it or use `family` gaussian");
    STICKY_RETURN_IF_ERROR(CheckNames("levels", categories));
    std::vector<double> ranks;
    for (const std::string& name : classes.names) {
      const auto found = std::ranges::find(categories, name);
      if (found == categories.end())
        return Invalid(FirstOf(classes, static_cast<int>(ranks.size()), column),
                       ", which is not in `levels`", SuggestNearest(name, categories));
      ranks.push_back(static_cast<double>(found - categories.begin()));
    }
    for (const int which : classes.of_row) responses_.y.push_back(ranks[which]);
    responses_.categories = static_cast<int>(categories.size());
    return absl::OkStatus();
  }

  absl::Status ReadTimes(const Column& column) {
    if (column.categorical())
      return Invalid("the times ", Quoted(column.name), " hold text; they must be numbers");
    if (options_.status.empty() && !options_.event.empty())
      return Invalid("`event` is set, but Surv has no column of events");
    const std::vector<double>& times = responses_.y = coding_.Dense(column);
    const auto negative = std::ranges::find_if(times, [](double time) { return time < 0; });
    if (negative != times.end()) {
      return Invalid(CellName(table_, coding_.OldRow(negative - times.begin()), column), " is ",
                     *negative, "; a survival time must not be negative");
    }
    responses_.events.assign(times.size(), 1);
    coding_.outcome = "the event";
    return absl::OkStatus();
  }

  // As in R's Surv, a column of 1 and 2 has 2 for the event.
  absl::Status ReadEvents(const Column& column) {
    const Classes classes = ClassesOf(column);
    const std::vector<std::string>& names = classes.names;
    std::string event = Spelling(options_.event, column);
    if (options_.event.empty()) {
      const bool from_one = names.back() == "2" && names.front() != "0";
      event = from_one ? "2" : "1";
      for (int k = 0; k < std::ssize(names); ++k) {
        if (bool truth = false; column.categorical() && absl::SimpleAtob(names[k], &truth)) {
          if (truth) event = names[k];
          continue;
        }
        if (names[k] == event || names[k] == (from_one ? "1" : "0")) continue;
        return Invalid(FirstOf(classes, k, column), "; the column has ",
                       QuotedList(names, names.size(), 5),
                       ", so name the event with `event`, or code it as 1 beside 0, or 2 beside 1");
      }
    }
    STICKY_ASSIGN_OR_RETURN(match, MatchName("event", event, names));
    const auto place = std::ranges::find(names, match) - names.begin();
    if (place == std::ssize(names)) {
      return Invalid("there are no events: column ", Quoted(column.name), " is never ",
                     Quoted(event), ", but only ", QuotedList(names, names.size(), 5));
    }
    std::ranges::transform(classes.of_row, responses_.events.begin(),
                           [place](int which) { return which == place ? 1 : 0; });
    coding_.response_name = column.name;
    coding_.event = match;
    coding_.outcome = absl::StrCat(column.name, " = ", match);
    return absl::OkStatus();
  }

  absl::Status ReadGroups(const Column& column) {
    Classes classes = ClassesOf(column);
    if (classes.names.size() < 2)
      return Invalid("column ", Quoted(column.name), " has the one group ",
                     Quoted(classes.names[0]), "; random intercepts need at least two");
    observed_.groups = {std::move(classes.of_row), static_cast<int>(classes.names.size())};
    observed_.group_names = std::move(classes.names);
    // The sampler's rows are multiplied by the roots of their weights.
    const double mean = coding_.weights.empty() ? 1 : SampleMoments(coding_.weights).mean;
    for (const double weight : coding_.weights)
      observed_.groups.loadings.push_back(std::sqrt(weight / mean));
    return absl::OkStatus();
  }

  const Table& table_;
  const RegressionOptions& options_;
  Coding& coding_;
  Observed observed_;
  Responses& responses_;
};

}  // namespace

absl::StatusOr<Observed> TakeObserved(const Table& table, const RegressionOptions& options,
                                      Coding& coding, Report& report) {
  return Reader(table, options, coding).Run(report);
}

}  // namespace sticky
