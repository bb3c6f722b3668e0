#include "core/models/regression/prediction.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "absl/container/flat_hash_map.h"
#include "core/checks.h"
#include "core/models/formula/frame.h"
#include "core/numerics/statistics.h"

namespace sticky {
namespace {

constexpr double kNone = std::numeric_limits<double>::quiet_NaN();
// A call holds a thread, and its reply must fit one message.
constexpr size_t kMostRows = 10'000;
constexpr double kMostDerivedCells = 2e7;
constexpr double kMostWork = 2e10;

absl::Status CheckPosterior(const Posterior& posterior, int coefficients) {
  const SparseMatrix& draws = posterior.draws;
  const bool noisy = TraitsOf(posterior.formula.family).HasNoise();
  if (draws.columns() < 1 || draws.starts.back() != draws.values.size() ||
      draws.indices.size() != draws.values.size() || !std::ranges::is_sorted(draws.starts) ||
      std::ssize(posterior.noise_sd) != (noisy ? draws.columns() : 0)) {
    return Invalid("the posterior is damaged: it has no draws, or its lists differ in length");
  }
  if (!std::ranges::all_of(draws.indices, [=](int i) { return i >= 0 && i < coefficients; })) {
    return Invalid("the posterior is damaged: a draw has a coefficient that no term has");
  }
  for (const double sd : posterior.noise_sd)
    STICKY_RETURN_IF_ERROR(CheckPositive("posterior.noise_sd", sd));
  return CheckFinite("posterior.values", draws.values);
}

// Reads the new rows, one at a time and in order.
class RowReader {
 public:
  RowReader(const Table& table, const PredictionOptions& options)
      : table_(table), options_(options) {
    for (const Column& column : table) by_name_[column.name] = &column;
  }

  bool Has(const std::string& name) const { return !name.empty() && by_name_.contains(name); }

  // Each later row gives `variable.coefficients()` more values.
  absl::Status Need(const Variable& variable) {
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

  // False for a row that is incomplete, if that is allowed.
  absl::StatusOr<bool> Read(size_t row, std::vector<double>& values) {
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

  std::string Cell(size_t row, const Column& column) const {
    return CellName(table_, row, column, options_.first_row);
  }

 private:
  struct Source {
    const Column* column;
    int coefficients;
    std::optional<double> fill;
    absl::flat_hash_map<absl::string_view, int> levels = {};
    size_t next = 0;
  };

  // Codes a missing cell as the fit did, if it did.
  static bool Fill(const Source& source, std::span<double> values) {
    const auto level = source.levels.find("");
    if (level == source.levels.end()) {
      if (source.fill && source.levels.empty()) values[0] = *source.fill;
      return source.fill && source.levels.empty();
    }
    if (level->second > 0) values[level->second - 1] = 1;
    return true;
  }

  const Table& table_;
  const PredictionOptions& options_;
  absl::flat_hash_map<absl::string_view, const Column*> by_name_;
  std::vector<Source> sources_;
};

// The new rows, with the columns that the formula works out from them.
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

// From the variables' values to those that the coefficients multiply.
class Products {
 public:
  explicit Products(const Formula& formula) : formula_(formula), first_(formula.intercept ? 1 : 0) {
    starts_.push_back(first_);
    for (const Variable& variable : formula.variables)
      starts_.push_back(starts_.back() + variable.coefficients());
  }

  // With any intercept.
  int values() const { return starts_.back(); }
  int coefficients() const {
    return formula_.products.empty() ? values()
                                     : first_ + static_cast<int>(formula_.products.size());
  }

  absl::Status Check() const {
    for (const Product& product : formula_.products) {
      for (const auto [variable, level] : product) {
        if (variable < 0 || variable >= std::ssize(formula_.variables) || level < 0 ||
            level > formula_.variables[variable].coefficients())
          return Invalid(
              "the posterior is damaged: a product has a term or level that is not there");
      }
    }
    return absl::OkStatus();
  }

  std::span<const double> Of(std::span<const double> x) {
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

 private:
  const Formula& formula_;
  const int first_;
  std::vector<int> starts_;
  std::vector<double> products_;
};

class Forecaster {
 public:
  Forecaster(const Posterior& posterior, const PredictionOptions& options)
      : posterior_(posterior),
        family_(TraitsOf(posterior.formula.family)),
        link_scale_(options.link_scale && !family_.HasNoise()),
        tail_((1 - options.level) / 2),
        levels_(posterior.draws.columns()),
        means_(levels_.size()),
        responses_(levels_.size()) {
    for (size_t k = 0; k < levels_.size(); ++k)
      levels_[k] = (static_cast<double>(k) + 0.5) / static_cast<double>(levels_.size());
    Random random(0, 0);
    std::shuffle(levels_.begin(), levels_.end(), random);
    for (size_t k = 0; k < posterior.noise_sd.size(); ++k)
      noise_.push_back(family_.quantile(levels_[k], 0, posterior.noise_sd[k]));
  }

  // `trials` is 0 if unknown.
  Prediction At(std::span<const double> x, double offset, double trials) {
    const SparseMatrix& draws = posterior_.draws;
    const bool simulate =
        !link_scale_ && (family_.support != FamilyTraits::Support::kBinary || trials > 0);
    for (size_t k = 0; k < means_.size(); ++k) {
      double predictor = offset;
      for (size_t at = draws.starts[k]; at < draws.starts[k + 1]; ++at)
        predictor += draws.values[at] * x[draws.indices[at]];
      means_[k] = link_scale_ ? predictor : family_.mean(predictor);
      if (!std::isfinite(means_[k])) return {means_[k], kNone, kNone, kNone, kNone, kNone};
      if (simulate)
        responses_[k] = noise_.empty() ? family_.quantile(levels_[k], means_[k], trials)
                                       : means_[k] + noise_[k];
    }
    const Moments moments = SampleMoments(means_);
    return {moments.mean,
            moments.sd,
            Quantile(means_, tail_),
            Quantile(means_, 1 - tail_),
            simulate ? Quantile(responses_, tail_) : kNone,
            simulate ? Quantile(responses_, 1 - tail_) : kNone};
  }

 private:
  const Posterior& posterior_;
  const FamilyTraits& family_;
  const bool link_scale_;
  const double tail_;
  // Each draw simulates a response at its own level. They are evenly spread, and the same for every
  // row, so a row's answer does not depend on the others.
  std::vector<double> levels_;
  std::vector<double> noise_;
  std::vector<double> means_;
  std::vector<double> responses_;
};

}  // namespace

std::string ScaleLabel(const Formula& formula, bool link_scale) {
  const FamilyTraits& family = TraitsOf(formula.family);
  return absl::StrCat(link_scale ? family.link_label : family.mean_label, " ", formula.outcome);
}

absl::StatusOr<std::vector<Prediction>> Predict(const Posterior& posterior, const Table& table,
                                                const PredictionOptions& options) {
  STICKY_RETURN_IF_ERROR(CheckProbability("level", options.level));
  STICKY_ASSIGN_OR_RETURN(shape, CheckShape(table));
  const Formula& formula = posterior.formula;
  if (static_cast<double>(shape.rows * formula.derived.size()) > kMostDerivedCells)
    return Invalid("rows has ", shape.rows, " rows; send fewer at a time");
  Frame frame(table, {options.skip_incomplete, options.first_row});
  if (!formula.derived.empty()) STICKY_RETURN_IF_ERROR(Derive(formula, frame, table));
  RowReader reader(formula.derived.empty() ? table : frame.table(), options);
  for (const Variable& variable : formula.variables) STICKY_RETURN_IF_ERROR(reader.Need(variable));
  Products products(formula);
  STICKY_RETURN_IF_ERROR(products.Check());
  const int coefficients = products.coefficients();
  STICKY_RETURN_IF_ERROR(CheckPosterior(posterior, coefficients));
  const double work = coefficients + static_cast<double>(posterior.draws.values.size()) +
                      100.0 * posterior.draws.columns();
  const auto most = static_cast<size_t>(std::min<double>(kMostRows, kMostWork / work));
  if (shape.rows > most)
    return Invalid("rows has ", shape.rows, " rows; send at most ", most, " at a time");
  if (!formula.offset.empty()) STICKY_RETURN_IF_ERROR(reader.Need({formula.offset, {}}));
  if (reader.Has(formula.trials)) STICKY_RETURN_IF_ERROR(reader.Need({formula.trials, {}}));

  Forecaster forecaster(posterior, options);
  std::vector<Prediction> predictions(shape.rows, {kNone, kNone, kNone, kNone, kNone, kNone});
  std::vector<double> x;
  for (size_t row = 0; row < shape.rows; ++row) {
    x.assign(formula.intercept ? 1 : 0, 1);
    STICKY_ASSIGN_OR_RETURN(complete, reader.Read(row, x));
    if (!complete) continue;
    const double trials = reader.Has(formula.trials) ? x.back() : 0;
    if (!IsCount(trials)) {
      return Invalid("row ", options.first_row + static_cast<int64_t>(row) + 1, " has ", trials,
                     " trials; that must be a whole number, and not negative");
    }
    predictions[row] =
        forecaster.At(products.Of(x), formula.offset.empty() ? 0 : x[products.values()], trials);
  }
  return predictions;
}

}  // namespace sticky
