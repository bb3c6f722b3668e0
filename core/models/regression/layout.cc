#include "core/models/regression/layout.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "core/checks.h"

namespace sticky {
namespace {

constexpr double kMostProducts = 1e6;  // Of all interactions together.

// Each of its subsets but for itself and the empty one.
std::vector<Interaction> Subsets(const Interaction& term) {
  std::vector<Interaction> subsets;
  for (unsigned mask = 1; mask + 1 < 1U << term.size(); ++mask) {
    Interaction& subset = subsets.emplace_back();
    for (size_t k = 0; k < term.size(); ++k) {
      if ((mask >> k & 1) != 0) subset.push_back(term[k]);
    }
    std::ranges::sort(subset);
  }
  return subsets;
}

class Builder {
 public:
  Builder(const ModelFrame& frame, const RegressionOptions& options, bool intercept)
      : options_(options),
        needs_full_factor_(!options.formula.empty() && !intercept),
        layout_{.frame = &frame,
                .beside_intercept = intercept,
                .intercept = intercept && TraitsOf(options.family).has_intercept,
                .contrasted = std::vector<bool>(frame.predictors.size())} {}

  absl::StatusOr<Layout> Run() && {
    for (const Interaction& term : layout_.frame->terms) STICKY_RETURN_IF_ERROR(Add(term));
    if (layout_.terms.empty()) return Invalid("every term of the formula has a constant column");
    if (!options_.WholeFactors()) STICKY_RETURN_IF_ERROR(SplitFactors());
    for (const std::string& name : options_.adjust)
      STICKY_RETURN_IF_ERROR(Mark("adjust", name, &Layout::Term::adjusted));
    for (const std::string& name : options_.always)
      STICKY_RETURN_IF_ERROR(Mark("always", name, &Layout::Term::always));
    return std::move(layout_);
  }

 private:
  // As in R, a factor has an indicator for every level unless the rest of the term is within an
  // earlier one. With no intercept, so has the first factor.
  int FirstLevel(const Interaction& term, size_t k) {
    if (std::exchange(needs_full_factor_, false)) return 0;
    Interaction rest = term;
    rest.erase(rest.begin() + static_cast<int>(k));
    std::ranges::sort(rest);
    return rest.empty() || within_earlier_.contains(rest) ? 1 : 0;
  }

  absl::Status Add(const Interaction& term) {
    Layout::Term added{.name = {}, .factor = {}, .products = {{}}};
    for (size_t k = 0; k < term.size(); ++k) {
      const Variable& variable = layout_.VariableOf(term[k]);
      absl::StrAppend(&added.name, k == 0 ? "" : ":", variable.column);
      const int end = std::max(static_cast<int>(variable.levels.size()), 1);
      const int first = variable.levels.empty() ? 0 : FirstLevel(term, k);
      if (first > 0) layout_.contrasted[term[k]] = true;
      products_ += k == 0 ? 0 : static_cast<double>(added.products.size()) * (end - first);
      if (products_ > kMostProducts)
        return Invalid("with ", Quoted(added.name),
                       ", the interactions of `formula` have over a million columns");
      std::vector<Product> longer;
      for (int level = first; level < end; ++level) {
        for (const Product& product : added.products)
          longer.emplace_back(product).push_back({term[k], level});
      }
      added.products = std::move(longer);
    }
    Interaction sorted = term;
    std::ranges::sort(sorted);
    for (const Interaction& subset : Subsets(term)) {
      within_earlier_.insert(subset);
      if (options_.heredity && places_.contains(subset)) added.margins.push_back(places_[subset]);
    }
    within_earlier_.insert(sorted);
    places_[sorted] = static_cast<int>(layout_.terms.size());
    layout_.terms.push_back(std::move(added));
    return absl::OkStatus();
  }

  absl::Status SplitFactors() {
    for (Layout::Term& term : std::exchange(layout_.terms, {})) {
      if (!term.margins.empty()) {
        return Invalid("`factors` is levels, so ", Quoted(term.name),
                       " cannot be tied to its margins; also turn `heredity` off");
      }
      for (Product& product : term.products)
        layout_.terms.push_back({layout_.Name(product), term.name, {std::move(product)}});
    }
    return absl::OkStatus();
  }

  // The terms that go by this name, or in its place by the same variables in another order.
  absl::StatusOr<std::vector<int>> Find(const char* field, const std::string& name) {
    if (by_name_.empty()) {
      for (const FrameColumn& column : layout_.frame->predictors)
        numbers_.emplace(column.name(), numbers_.size());
      for (int t = 0; t < std::ssize(layout_.terms); ++t) {
        for (const std::string& own : {layout_.terms[t].name, layout_.terms[t].factor}) {
          if (own.empty()) continue;
          if (!by_name_.contains(own)) names_.push_back(own);
          by_name_[own].push_back(t);
        }
      }
    }
    if (by_name_.contains(name)) return by_name_[name];
    STICKY_ASSIGN_OR_RETURN(match, MatchName(field, name, names_));
    if (by_name_.contains(match)) return by_name_[match];
    Interaction parts;
    for (const absl::string_view part : absl::StrSplit(name, ':'))
      parts.push_back(numbers_.contains(part) ? numbers_[part] : -1);
    std::ranges::sort(parts);
    if (options_.WholeFactors() && places_.contains(parts)) return std::vector{places_[parts]};
    STICKY_ASSIGN_OR_RETURN(constant, MatchName(field, name, layout_.frame->constants));
    if (std::ranges::count(layout_.frame->constants, constant) > 0) return std::vector<int>();
    if (layout_.frame->evaluator->Find(name) != nullptr) {
      return Invalid(field, ": the column ", Quoted(name), " is no term of the model, which has ",
                     QuotedList(names_, names_.size(), 10));
    }
    return Invalid(field, ": the ",
                   options_.WholeFactors() ? "model has no term " : "table has no column ",
                   Quoted(name), SuggestNearest(name, names_));
  }

  absl::Status Mark(const char* field, const std::string& name, bool Layout::Term::* flag) {
    STICKY_ASSIGN_OR_RETURN(found, Find(field, name));
    for (const int t : found) {
      Layout::Term& term = layout_.terms[t];
      term.*flag = term.always = true;
      for (const int margin : term.margins) layout_.terms[margin].always = true;
    }
    return absl::OkStatus();
  }

  const RegressionOptions& options_;
  bool needs_full_factor_;
  double products_ = 0;
  absl::flat_hash_map<std::string, int> numbers_;  // Of the variables.
  absl::flat_hash_map<Interaction, int> places_;   // Of the terms, by their sorted variables.
  absl::flat_hash_set<Interaction> within_earlier_;
  absl::flat_hash_map<std::string, std::vector<int>> by_name_;
  std::vector<std::string> names_;
  Layout layout_;
};

}  // namespace

absl::StatusOr<Layout> Layout::Of(const ModelFrame& frame, const RegressionOptions& options,
                                  bool intercept) {
  return Builder(frame, options, intercept).Run();
}

double Layout::Coefficients() const {
  double count = 0;
  for (const Term& term : terms) count += static_cast<double>(term.products.size());
  return count;
}

std::string Layout::LevelName(Factor factor) const {
  const Variable& variable = VariableOf(factor.variable);
  const std::optional<double> code = variable.Code(factor.level);
  return code && IsFactorCall(frame->predictors[factor.variable].part.expression)
             ? NumberText(*code)
             : variable.levels[factor.level];
}

std::string Layout::Name(const Product& product) const {
  return absl::StrJoin(product, ":", [this](std::string* out, const Factor& factor) {
    const Variable& variable = VariableOf(factor.variable);
    *out += variable.levels.empty() ? variable.column
                                    : IndicatorName(variable.column, LevelName(factor));
  });
}

bool Layout::IsInOrder() const {
  int variable = 0;
  int done = 0;  // Of its coefficients.
  for (const Term& term : terms) {
    for (const Product& product : term.products) {
      if (product.size() > 1 || product[0].variable != variable ||
          product[0].level != (VariableOf(variable).levels.empty() ? 0 : done + 1))
        return false;
      if (++done < VariableOf(variable).coefficients()) continue;
      ++variable;
      done = 0;
    }
  }
  return variable == std::ssize(frame->predictors);
}

bool Layout::IsPlain() const {
  return IsInOrder() && std::ranges::all_of(terms, [](const Term& term) {
           return term.adjusted || term.products.size() == 1;
         });
}

void Layout::DropEmptyTerms() {
  std::vector<int> places;
  for (Term& term : std::exchange(terms, {})) {
    for (int& margin : term.margins) margin = places[margin];
    std::erase(term.margins, -1);
    places.push_back(term.products.empty() ? -1 : static_cast<int>(terms.size()));
    if (!term.products.empty()) terms.push_back(std::move(term));
  }
}

std::vector<double> Layout::Values(const Product& product) const {
  std::vector<double> values(frame->rows, 1.0);
  for (const auto [number, level] : product)
    Multiply(frame->Dense(frame->predictors[number], level), values);
  return values;
}

}  // namespace sticky
