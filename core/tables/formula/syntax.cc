#include "core/tables/formula/syntax.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "core/checks.h"

namespace sticky {
namespace {

using Kind = Expression::Kind;

// From the loosest to the tightest. A sign and ^ bind tighter still. "%" stands for %in%, %% and
// their like.
constexpr std::array<std::array<const char*, 6>, 8> kOperators = {
    {{"~"},
     {"||", "|"},
     {"&&", "&"},
     {"==", "!=", "<=", ">=", "<", ">"},
     {"+", "-"},
     {"*", "/"},
     {"%"},
     {":"}}};
constexpr size_t kComparisons = 3;
constexpr size_t kLongestFormula = 500'000;
constexpr size_t kLongestOther = 100'000;

bool IsContinuation(char c) { return (c & 0xc0) == 0x80; }
bool IsInName(char c) { return absl::ascii_isalnum(c) || c == '.' || c == '_' || (c & 0x80) != 0; }
bool StartsNumber(absl::string_view text) {
  return !text.empty() && (absl::ascii_isdigit(text[0]) ||
                           (text.size() > 1 && text[0] == '.' && absl::ascii_isdigit(text[1])));
}

class Parser {
 public:
  Parser(const SourceText& source, absl::string_view text) : source_(source), text_(text) {}

  absl::StatusOr<Expression> Run() {
    STICKY_ASSIGN_OR_RETURN(expression, Chain(0));
    if (Rest().empty()) return std::move(expression);
    return source_.ErrorAt(at_, Rest()[0] == ')' ? "this parenthesis closes nothing"
                                                 : "an operator such as + must come here; put a "
                                                   "name with spaces or signs in backticks");
  }

 private:
  absl::string_view Rest() {
    while (at_ < text_.size() && absl::ascii_isspace(text_[at_])) ++at_;
    return text_.substr(at_);
  }
  bool Take(const char* symbol) {
    if (symbol == nullptr || !absl::StartsWith(Rest(), symbol)) return false;
    at_ += absl::string_view(symbol).size();
    return true;
  }

  // Empty if none of that level comes next.
  std::string TakeOperator(size_t level) {
    const absl::string_view rest = Rest();
    for (const char* const symbol : kOperators[level]) {
      if (symbol == nullptr || !absl::StartsWith(rest, symbol)) continue;
      const size_t length = *symbol == '%' ? rest.find('%', 1) + 1 : std::strlen(symbol);
      at_ += length;
      return std::string(rest.substr(0, length));
    }
    return "";
  }

  static Expression Around(Expression outer, Expression last) {
    outer.end = last.end;
    outer.operands.push_back(std::move(last));
    return outer;
  }

  absl::StatusOr<Expression> Chain(size_t level) {
    if (level == kOperators.size()) return Signed();
    STICKY_ASSIGN_OR_RETURN(first, Chain(level + 1));
    Expression chain{.kind = Kind::kChain, .place = first.place};
    chain.operands.push_back(std::move(first));
    for (std::string symbol; !(symbol = TakeOperator(level)).empty();) {
      STICKY_ASSIGN_OR_RETURN(next, Chain(level + 1));
      chain.operators.push_back(std::move(symbol));
      chain = Around(std::move(chain), std::move(next));
    }
    return chain.operators.empty() ? std::move(chain.operands[0]) : std::move(chain);
  }

  // All nesting passes through here.
  absl::StatusOr<Expression> Signed() {
    if (depth_ == SourceText::kDeepest)
      return source_.ErrorAt(at_, "it is nested more than ", SourceText::kDeepest, " deep");
    ++depth_;
    absl::StatusOr<Expression> parsed =
        Take("-") || Take("+") || (source_.IsFormula() && Take("!")) ? AfterSign() : Power();
    --depth_;
    return parsed;
  }

  absl::StatusOr<Expression> AfterSign() {
    Expression sign{.kind = Kind::kSigned, .place = at_ - 1, .text = {text_[at_ - 1]}};
    STICKY_ASSIGN_OR_RETURN(operand, sign.text == "!" ? Chain(kComparisons) : Signed());
    return Around(std::move(sign), std::move(operand));
  }

  absl::StatusOr<Expression> Power() {
    STICKY_ASSIGN_OR_RETURN(base, Indexed());
    if (!Take("^") && !Take("**")) return std::move(base);
    STICKY_ASSIGN_OR_RETURN(exponent, Signed());
    Expression power{.kind = Kind::kChain, .place = base.place, .operators = {"^"}};
    return Around(Around(std::move(power), std::move(base)), std::move(exponent));
  }

  // An atom, with any of R's $name, @name and [index] after it.
  absl::StatusOr<Expression> Indexed() {
    STICKY_ASSIGN_OR_RETURN(atom, Atom());
    // Looking for an operator passes over spaces.
    const auto last = [this] { return text_.find_last_not_of(" \t\n\r", at_ - 1) + 1; };
    size_t end = atom.end = last();
    for (; source_.IsFormula(); end = last()) {
      if (Take("$") || Take("@")) {
        if (Take("`")) STICKY_RETURN_IF_ERROR(InQuotes({.place = at_ - 1}).status());
        TakeName();
      } else if (!Take("[")) {
        break;
      } else if (!SkipTo("]") || !Take("]")) {
        return source_.ErrorAt(end, "this bracket is never closed");
      }
    }
    if (end == atom.end) return std::move(atom);
    return Opaque(atom.place, end,
                  source_.ErrorAt(atom.end, "put a name with spaces or signs in backticks"));
  }

  Expression Opaque(size_t place, size_t end, absl::Status fault) const {
    return {.kind = Kind::kOpaque,
            .place = place,
            .end = end,
            .text = std::string(absl::StripAsciiWhitespace(text_.substr(place, end - place))),
            .fault = std::move(fault)};
  }

  // Moves to the next of `stops` that is outside quotes and brackets, if there is one.
  bool SkipTo(absl::string_view stops) {
    char quote = 0;
    for (int depth = 0; at_ < text_.size() && depth >= 0; ++at_) {
      const char c = text_[at_];
      if (quote != 0) {
        at_ += c == '\\' && at_ + 1 < text_.size() ? 1 : 0;
        if (c == quote) quote = 0;
      } else if (depth == 0 && absl::StrContains(stops, c)) {
        return true;
      } else if (absl::StrContains("`'\"", c)) {
        quote = c;
      } else {
        depth += int{absl::StrContains("([{", c)} - int{absl::StrContains(")]}", c)};
      }
    }
    return false;
  }

  std::string TakeName() {
    const absl::string_view rest = text_.substr(at_);
    const size_t length = std::ranges::find_if_not(rest, IsInName) - rest.begin();
    at_ += length;
    return std::string(rest.substr(0, length));
  }

  absl::StatusOr<Expression> Atom() {
    const absl::string_view rest = Rest();
    Expression atom{.place = at_};
    if (StartsNumber(rest)) {
      const auto [end, error] = std::from_chars(rest.begin(), rest.end(), atom.number);
      if (error != std::errc()) return source_.ErrorAt(at_, "this number is out of range");
      at_ += end - rest.begin() + (end != rest.end() && *end == 'L' ? 1 : 0);
      return atom;
    }
    if (Take("`") || Take("\"") || Take("'")) return InQuotes(std::move(atom));
    atom.text = TakeName();
    // Of R's packages, only these three have the functions that are known here.
    if (!atom.text.empty() && (Take(":::") || Take("::"))) {
      const bool known = atom.text == "base" || atom.text == "stats" || atom.text == "survival";
      atom.text = (known ? "" : atom.text + "::") + TakeName();
    }
    if (Take("(")) return Operands(std::move(atom));
    if (atom.text.empty()) return source_.ErrorAt(at_, "a name, a number or ( must come here");
    atom.kind = atom.text == "." ? Kind::kDot : Kind::kName;
    return atom;
  }

  absl::StatusOr<Expression> InQuotes(Expression atom) {
    const char quote = text_[atom.place];
    atom.kind = quote == '`' ? Kind::kName : Kind::kText;
    for (; at_ < text_.size() && text_[at_] != quote; ++at_) {
      const bool escape = text_[at_] == '\\' && at_ + 1 < text_.size() &&
                          (text_[at_ + 1] == quote || text_[at_ + 1] == '\\');
      atom.text += text_[escape ? ++at_ : at_];
    }
    if (at_ == text_.size()) return source_.ErrorAt(atom.place, "this quotation is never closed");
    ++at_;
    if (atom.text.empty()) return source_.ErrorAt(atom.place, "this quotation is empty");
    return atom;
  }

  absl::StatusOr<Expression> Operands(Expression call) {
    const size_t opening = at_ - 1;
    call.kind = call.text.empty() ? Kind::kGroup : Kind::kCall;
    const bool called = call.kind == Kind::kCall;
    do {
      const size_t start = at_;
      absl::StatusOr<Expression> operand = Chain(1);
      if (operand.ok() && Rest().empty())
        return source_.ErrorAt(opening, "this parenthesis is never closed");
      if (operand.ok() && Rest()[0] != ')' && !(called && Rest()[0] == ',')) {
        operand = source_.ErrorAt(at_, Rest()[0] == '=' ? "arguments cannot be named"
                                                        : "an operator or ) must come here");
      }
      if (!operand.ok()) {
        at_ = start;
        if (!called || !source_.IsFormula() || !SkipTo(",)")) return operand;
        operand = Opaque(start, at_, operand.status());
      }
      call.operands.push_back(*std::move(operand));
    } while (Take(","));
    ++at_;
    return call;
  }

  const SourceText& source_;
  const absl::string_view text_;
  size_t at_ = 0;
  int depth_ = 0;
};

std::string InQuotes(const std::string& text, const std::string& quote) {
  return quote + absl::StrReplaceAll(text, {{"\\", "\\\\"}, {quote, "\\" + quote}}) + quote;
}

}  // namespace

absl::StatusOr<Expression> SourceText::Parse() const {
  if (const size_t most = IsFormula() ? kLongestFormula : kLongestOther; text_.size() > most)
    return Invalid("`", field_, "` has ", text_.size(), " bytes; the most is ", most);
  return Parser(*this, text_).Run();
}

std::string SourceText::Place(size_t place) const {
  constexpr size_t kShown = 25;
  size_t first = place - std::min(place, kShown);
  const size_t length = std::max(place, absl::StripTrailingAsciiWhitespace(text_).size());
  size_t end = std::min(place + kShown, length);
  while (first < place && IsContinuation(text_[first])) ++first;
  while (end > place && end < text_.size() && IsContinuation(text_[end])) --end;
  const auto before =
      static_cast<size_t>(std::ranges::count_if(text_.substr(0, place), IsContinuation));
  return absl::StrCat("`", field_, "`, at character ", place - before + 1, " ('",
                      first > 0 ? "..." : "", text_.substr(first, place - first), "<here>",
                      text_.substr(place, end - place), end < length ? "..." : "", "')");
}

std::string NumberText(double value) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value + 0.0).ptr};
}

std::string Deparse(const Expression& expression) {
  const std::string& text = expression.text;
  switch (expression.kind) {
    case Kind::kNumber:
      return NumberText(expression.number);
    case Kind::kName:
      return std::ranges::all_of(text, IsInName) && !StartsNumber(text) && text != "."
                 ? text
                 : InQuotes(text, "`");
    case Kind::kText:
      return InQuotes(text, "\"");
    case Kind::kDot:
    case Kind::kOpaque:
      return text;
    case Kind::kSigned:
      return text + Deparse(expression.operands[0]);
    case Kind::kCall:
    case Kind::kGroup: {
      const auto append = [](std::string* out, const Expression& each) { *out += Deparse(each); };
      return absl::StrCat(text, "(", absl::StrJoin(expression.operands, ", ", append), ")");
    }
    case Kind::kChain:
      break;
  }
  std::string chain = Deparse(expression.operands[0]);
  for (size_t k = 0; k < expression.operators.size(); ++k) {
    const std::string& symbol = expression.operators[k];
    const char* const space = symbol == "^" || symbol == "/" || symbol == ":" ? "" : " ";
    absl::StrAppend(&chain, space, symbol, space, Deparse(expression.operands[k + 1]));
  }
  return chain;
}

}  // namespace sticky
