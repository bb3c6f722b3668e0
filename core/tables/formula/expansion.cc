#include "core/tables/formula/expansion.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/match.h"
#include "core/checks.h"

namespace sticky {
namespace {

using Kind = Expression::Kind;
using TermList = std::vector<Interaction>;

// In terms formed or passed over, beyond a few for each column.
constexpr double kMostWork = 3e6;

void RemoveRepeats(TermList& terms) {
  absl::flat_hash_set<Interaction> seen;
  std::erase_if(terms, [&](const Interaction& term) { return !seen.insert(term).second; });
}

Interaction Joined(const Interaction& a, const Interaction& b) {
  Interaction both;
  std::ranges::set_union(a, b, std::back_inserter(both));
  return both;
}

// The one term of all their variables.
TermList Merged(const TermList& terms) {
  Interaction all;
  for (const Interaction& term : terms) all.insert(all.end(), term.begin(), term.end());
  std::ranges::sort(all);
  all.erase(std::ranges::unique(all).begin(), all.end());
  return {all};
}

// Functions that give a model its structure in other programs. Their values would make a column,
// and so another model. Null for any other.
const char* AdviceOn(absl::string_view function) {
  function.remove_prefix(function.rfind(':') + 1);
  const auto among = [&](std::initializer_list<absl::string_view> names) {
    return std::ranges::count(names, function) > 0;
  };
  if (among({"strata", "strat"})) return "there are no strata, so fit each apart";
  if (among({"cluster", "Error", "re", "gr", "mm"}) || absl::StartsWith(function, "frailty"))
    return "for groups, write (1 | group)";
  if (among({"s", "te", "ti", "t2", "lo", "gp", "pspline"}))
    return "write a curve as terms, as in x + I(x^2)";
  if (among({"C"})) return "write factor(x), and choose its `baseline`";
  if (among({"tt"})) return "effects cannot change with time";
  return among({"ridge", "mo", "me", "mi", "cs"}) ? "write the variable by itself" : nullptr;
}

// Whether it is a value, and not an operation on terms.
bool IsVariable(const Expression& expression) {
  if (expression.kind == Kind::kChain) {
    return std::ranges::all_of(expression.operators, [](const std::string& symbol) {
      return symbol != "%in%" && symbol.find_first_of("<=>&%") != std::string::npos;
    });
  }
  return expression.kind == Kind::kName || expression.kind == Kind::kOpaque ||
         (expression.kind == Kind::kCall && expression.text != "offset") ||
         (expression.kind == Kind::kSigned && expression.text == "!");
}

bool IsRandom(const Expression& expression) {
  return expression.IsChain("|") || expression.IsChain("||");
}

class Expander {
 public:
  Expander(const SourceText& source, const FormulaContext& context)
      : source_(source),
        context_(context),
        columns_(context.columns.begin(), context.columns.end()),
        not_in_dot_(context.not_in_dot),
        work_(-8 * static_cast<double>(context.columns.size())) {}

  absl::StatusOr<ExpandedFormula> Run() && {
    STICKY_ASSIGN_OR_RETURN(whole, source_.Parse());
    if (!whole.IsChain("~"))
      return source_.ErrorAt(whole.place, "it must have the form response ~ terms");
    if (whole.operands.size() > 2)
      return source_.ErrorAt(whole.operands[2].place, "this follows a second ~");
    if (IsRandom(whole.operands[0]))
      return source_.ErrorAt(whole.place, "a response has no |; for trials, write cbind(yes, no)");
    STICKY_RETURN_IF_ERROR(Respell(whole.operands[0]));
    STICKY_RETURN_IF_ERROR(FindVariables(whole.operands[1]));
    formula_.response = std::move(whole.operands[0]);
    KeepFromDot(formula_.response);
    TermList& terms = formula_.terms;
    STICKY_RETURN_IF_ERROR(Add(whole.operands[1], /*top=*/true, terms));
    for (const std::string& name : context_.main_effects)
      STICKY_RETURN_IF_ERROR(AddMainEffect(name));
    RemoveRepeats(terms);
    std::ranges::stable_sort(terms, {}, &Interaction::size);
    STICKY_RETURN_IF_ERROR(CheckSize(terms, whole.operands[1].place));
    if (terms.empty())
      return source_.ErrorAt(whole.operands[1].place, "there is no term to select");
    return std::move(formula_);
  }

 private:
  absl::Status FindVariables(Expression& expression) {
    if (const char* advice = AdviceOn(expression.kind == Kind::kCall ? expression.text : ""))
      return source_.ErrorAt(expression.place, expression.text, "() is not supported; ", advice);
    if (IsVariable(expression)) {
      // R would take a + b > 1 for the one variable (a + b) > 1.
      const bool swallows = std::ranges::any_of(expression.operands, [](const Expression& part) {
        return part.IsChain("+") || part.IsChain("-");
      });
      return swallows && expression.kind != Kind::kCall
                 ? source_.ErrorAt(expression.place, "put a comparison in I()")
                 : Respell(expression);
    }
    for (Expression& operand : expression.operands)
      STICKY_RETURN_IF_ERROR(expression.IsCall("offset") ? Respell(operand)
                                                         : FindVariables(operand));
    if (IsRandom(expression)) KeepFromDot(expression.operands.back());
    return absl::OkStatus();
  }

  void KeepFromDot(const Expression& expression) {
    expression.ForEachName([this](const Expression& name) { not_in_dot_.insert(name.text); });
  }

  // Gives each name within a variable its column's spelling.
  absl::Status Respell(Expression& expression) {
    if (!context_.derived.empty() && context_.derived.contains(ColumnName(expression)))
      expression = {Kind::kName, expression.place, expression.end, ColumnName(expression)};
    if (context_.refuses_slips && expression.IsComparison() && expression.operands.size() > 2) {
      return source_.ErrorAt(expression.operands[2].place,
                             "comparisons do not chain; write (0 < x) * (x < 1)");
    }
    for (Expression& operand : expression.operands) {
      const bool truth = operand.text == "TRUE" || operand.text == "FALSE";
      if (truth && operand.kind == Kind::kName && !columns_.contains(operand.text))
        operand = {Kind::kNumber, operand.place, operand.end, "", operand.text == "TRUE" ? 1.0 : 0};
      STICKY_RETURN_IF_ERROR(Respell(operand));
    }
    if (expression.kind != Kind::kName || columns_.contains(expression.text))
      return absl::OkStatus();
    STICKY_RETURN_IF_ERROR(Work(static_cast<double>(columns_.size()) / 8, expression.place));
    STICKY_ASSIGN_OR_RETURN(match, MatchName("formula", expression.text, context_.columns));
    if (!columns_.contains(match)) {
      return source_.ErrorAt(expression.place, "the table has no column ", Quoted(match),
                             SuggestNearest(match, context_.columns));
    }
    expression.text = match;
    return absl::OkStatus();
  }

  absl::Status Work(double amount, size_t place) {
    work_ += amount;
    return work_ <= kMostWork ? absl::OkStatus() : TooMany(place);
  }
  absl::Status TooMany(size_t place) const {
    return source_.ErrorAt(place, "this expands too far; the most is ",
                           ExpandedFormula::kMostInteractions, " interactions");
  }
  absl::Status CheckSize(const TermList& terms, size_t place) const {
    size_t interactions = 0;
    for (const Interaction& term : terms) {
      interactions += term.size() > 1 ? 1 : 0;
      if (term.size() <= ExpandedFormula::kHighestOrder) continue;
      return source_.ErrorAt(place, "this has an interaction of ", term.size(),
                             " variables; the most is ", ExpandedFormula::kHighestOrder);
    }
    return interactions > ExpandedFormula::kMostInteractions ? TooMany(place) : absl::OkStatus();
  }

  int Number(const Expression& variable) {
    const auto [entry, fresh] =
        numbers_.try_emplace(ColumnName(variable), formula_.variables.size());
    if (fresh) formula_.variables.push_back(variable);
    if (Expression& known = formula_.variables[entry->second]; known.place == 0) known = variable;
    return entry->second;
  }

  bool IsResponse(const Expression& expression) const {
    return IsVariable(expression) && ColumnName(expression) == ColumnName(formula_.response);
  }

  absl::Status AddMainEffect(const std::string& name) {
    STICKY_ASSIGN_OR_RETURN(match, MatchName("adjust", name, context_.columns));
    if (!numbers_.contains(match) && !columns_.contains(match)) {
      return Invalid("adjust: the table has no column ", Quoted(name),
                     name.find_first_of(":(") == std::string::npos
                         ? SuggestNearest(name, context_.columns)
                         : "; to keep a term of the formula in, use `always`");
    }
    formula_.terms.push_back({Number({.kind = Kind::kName, .place = 1, .text = match})});
    return absl::OkStatus();
  }

  // Adds its terms to `terms`, or takes them away if it is negated. `top` says that nothing but
  // sums and parentheses stands around it.
  absl::Status Add(const Expression& expression, bool top, TermList& terms, bool negated = false) {
    if (expression.kind == Kind::kSigned && !IsVariable(expression)) {
      const bool minus = expression.text == "-";
      if (context_.refuses_slips && negated && minus &&
          expression.operands[0].kind != Kind::kNumber)
        return source_.ErrorAt(expression.place, "this is taken away twice; write + or -");
      return Add(expression.operands[0], top, terms, negated != minus);
    }
    if (expression.kind == Kind::kNumber) {
      if (expression.number != 0 && expression.number != 1)
        return source_.ErrorAt(expression.place,
                               "a term cannot be a number; put arithmetic in I()");
      if (!top) return source_.ErrorAt(expression.place, "0 and 1 can only be added or taken away");
      formula_.intercept = (expression.number == 1) != negated;
      return absl::OkStatus();
    }
    if (expression.IsCall("offset") || IsRandom(expression)) {
      if (!top || negated)
        return source_.ErrorAt(expression.place, "this can only be added to the other terms");
      return AddSpecial(expression);
    }
    // The dot leaves it out already, but y ~ . - y is common in R.
    if (negated && IsResponse(expression)) return absl::OkStatus();
    STICKY_ASSIGN_OR_RETURN(own, TermsOf(expression, top && !negated));
    STICKY_RETURN_IF_ERROR(
        Work(static_cast<double>(own.size() + (negated ? terms.size() / 8 : 0)), expression.place));
    if (negated) {
      const absl::flat_hash_set<Interaction> gone(own.begin(), own.end());
      std::erase_if(terms, [&](const Interaction& term) { return gone.contains(term); });
    } else {
      std::ranges::move(own, std::back_inserter(terms));
    }
    return absl::OkStatus();
  }

  absl::Status AddSpecial(const Expression& expression) {
    const std::vector<Expression>& operands = expression.operands;
    if (expression.IsCall("offset")) {
      if (operands.size() != 1)
        return source_.ErrorAt(expression.place, "offset takes one argument");
      const auto same = [&](const Expression& other) {
        return Deparse(other) == Deparse(operands[0]);
      };
      STICKY_RETURN_IF_ERROR(
          Work(static_cast<double>(formula_.offsets.size()) * 8, expression.place));
      if (std::ranges::none_of(formula_.offsets, same)) formula_.offsets.push_back(operands[0]);
      return absl::OkStatus();
    }
    const Expression& last = operands.back();
    const std::vector<Expression> group = last.IsChain(":") ? last.operands : std::vector{last};
    if (operands.size() != 2 || operands[0].kind != Kind::kNumber || operands[0].number != 1 ||
        !std::ranges::all_of(group, IsVariable) || !formula_.group.empty()) {
      return source_.ErrorAt(expression.place,
                             "the only random effect is one intercept, as in (1 | group) or "
                             "(1 | a:b); nested and crossed groups, and slopes, are not supported");
    }
    formula_.group = group;
    return absl::OkStatus();
  }

  absl::StatusOr<TermList> TermsOf(const Expression& expression, bool top) {
    TermList terms;
    if (expression.kind == Kind::kDot) {
      for (const std::string& name : context_.columns) {
        if (!not_in_dot_.contains(name) && !context_.derived.contains(name))
          terms.push_back({Number({.kind = Kind::kName, .text = name})});
      }
    } else if (IsVariable(expression)) {
      if (IsResponse(expression))
        return source_.ErrorAt(expression.place, "the response cannot also be a term");
      terms.push_back({Number(expression)});
    } else if (expression.kind == Kind::kGroup || expression.IsChain("+") ||
               expression.IsChain("-")) {
      for (size_t k = 0; k < expression.operands.size(); ++k) {
        const bool negated = k > 0 && expression.operators[k - 1] == "-";
        STICKY_RETURN_IF_ERROR(Add(expression.operands[k], top, terms, negated));
      }
      RemoveRepeats(terms);
    } else if (expression.kind == Kind::kChain) {
      return expression.IsChain("^") ? Power(expression) : Combine(expression);
    } else {
      return source_.ErrorAt(expression.place, "a name with spaces or signs goes in backticks");
    }
    return terms;
  }

  absl::StatusOr<TermList> Operand(const Expression& expression) {
    TermList terms;
    STICKY_RETURN_IF_ERROR(Add(expression, /*top=*/false, terms));
    return terms;
  }

  absl::StatusOr<TermList> Cross(const TermList& left, const TermList& right, size_t place) {
    STICKY_RETURN_IF_ERROR(Work(static_cast<double>(left.size() * right.size()), place));
    STICKY_RETURN_IF_ERROR(CheckSize(left, place));
    STICKY_RETURN_IF_ERROR(CheckSize(right, place));
    TermList products;
    for (const Interaction& a : left) {
      for (const Interaction& b : right) products.push_back(Joined(a, b));
    }
    RemoveRepeats(products);
    return products;
  }

  absl::StatusOr<TermList> Combine(const Expression& chain) {
    STICKY_ASSIGN_OR_RETURN(left, Operand(chain.operands[0]));
    for (size_t k = 0; k < chain.operators.size(); ++k) {
      const std::string& symbol = chain.operators[k];
      const size_t place = chain.operands[k + 1].place;
      if (symbol[0] == '%' && symbol != "%in%")
        return source_.ErrorAt(chain.place, "put arithmetic in I()");
      STICKY_ASSIGN_OR_RETURN(right, Operand(chain.operands[k + 1]));
      STICKY_ASSIGN_OR_RETURN(products, Cross(symbol == "/" ? Merged(left) : left,
                                              symbol == "%in%" ? Merged(right) : right, place));
      if (symbol != "*" && symbol != "/") left.clear();
      if (symbol == "*") std::ranges::move(right, std::back_inserter(left));
      std::ranges::move(products, std::back_inserter(left));
      RemoveRepeats(left);
    }
    return std::move(left);
  }

  absl::StatusOr<TermList> Power(const Expression& power) {
    const Expression& exponent = power.operands[1];
    if (exponent.kind != Kind::kNumber || exponent.number < 1 ||
        exponent.number != std::floor(exponent.number))
      return source_.ErrorAt(exponent.place,
                             "a power of terms must be a whole number; put arithmetic in I()");
    STICKY_ASSIGN_OR_RETURN(base, Operand(power.operands[0]));
    // R takes this for the variable itself, which is never what was meant.
    if (base.size() == 1 && base[0].size() == 1 && exponent.number > 1 &&
        power.operands[0].kind != Kind::kDot)
      return source_.ErrorAt(power.place, "^ crosses terms; for a power of a column, write I(",
                             Deparse(power), ")");
    TermList terms = base;
    for (int order = 1; order < exponent.number; ++order) {
      STICKY_ASSIGN_OR_RETURN(next, Cross(base, terms, power.place));
      const bool grew = next.size() > terms.size();
      terms = std::move(next);
      if (!grew) break;
    }
    return terms;
  }

  const SourceText& source_;
  const FormulaContext& context_;
  const absl::flat_hash_set<std::string> columns_;
  absl::flat_hash_set<std::string> not_in_dot_;
  absl::flat_hash_map<std::string, int> numbers_;
  double work_;
  ExpandedFormula formula_;
};

}  // namespace

absl::StatusOr<ExpandedFormula> ExpandFormula(const SourceText& source,
                                              const FormulaContext& context) {
  return Expander(source, context).Run();
}

}  // namespace sticky
