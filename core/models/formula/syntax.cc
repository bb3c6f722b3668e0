#include "core/models/formula/syntax.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "core/checks.h"

namespace sticky {
namespace {

using Kind = Expression::Kind;

// From the loosest to the tightest. A sign and ^ bind tighter still.
constexpr std::array<std::array<const char*, 6>, 7> kOperators = {
    {{"~"}, {"|"}, {"==", "!=", "<=", ">=", "<", ">"}, {"+", "-"}, {"*", "/"}, {"%in%"}, {":"}}};

bool IsContinuation(char c) { return (c & 0xc0) == 0x80; }
bool IsInName(char c) { return absl::ascii_isalnum(c) || c == '.' || c == '_' || (c & 0x80) != 0; }
bool StartsNumber(absl::string_view text) {
  return !text.empty() && (absl::ascii_isdigit(text[0]) ||
                           (text.size() > 1 && text[0] == '.' && absl::ascii_isdigit(text[1])));
}

class Parser {
 public:
  Parser(const Source& source, absl::string_view text) : source_(source), text_(text) {}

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

  absl::StatusOr<Expression> Chain(size_t level) {
    if (level == kOperators.size()) return Signed();
    STICKY_ASSIGN_OR_RETURN(first, Chain(level + 1));
    Expression chain{.kind = Kind::kChain, .place = first.place};
    chain.operands.push_back(std::move(first));
    for (;;) {
      const auto* const found =
          std::ranges::find_if(kOperators[level], [this](auto each) { return Take(each); });
      if (found == kOperators[level].end()) break;
      STICKY_ASSIGN_OR_RETURN(next, Chain(level + 1));
      chain.operators.emplace_back(*found);
      chain.operands.push_back(std::move(next));
    }
    return chain.operators.empty() ? std::move(chain.operands[0]) : std::move(chain);
  }

  // All nesting passes through here.
  absl::StatusOr<Expression> Signed() {
    if (depth_ == Source::kDeepest)
      return source_.ErrorAt(at_, "it is nested more than ", Source::kDeepest, " deep");
    ++depth_;
    absl::StatusOr<Expression> parsed = Take("-") || Take("+") ? AfterSign() : Power();
    --depth_;
    return parsed;
  }

  absl::StatusOr<Expression> AfterSign() {
    Expression sign{.kind = Kind::kSigned, .place = at_ - 1, .text = {text_[at_ - 1]}};
    STICKY_ASSIGN_OR_RETURN(operand, Signed());
    sign.operands.push_back(std::move(operand));
    return sign;
  }

  absl::StatusOr<Expression> Power() {
    STICKY_ASSIGN_OR_RETURN(base, Atom());
    if (!Take("^") && !Take("**")) return std::move(base);
    STICKY_ASSIGN_OR_RETURN(exponent, Signed());
    Expression power{.kind = Kind::kChain, .place = base.place, .operators = {"^"}};
    power.operands.push_back(std::move(base));
    power.operands.push_back(std::move(exponent));
    return power;
  }

  absl::StatusOr<Expression> Atom() {
    const absl::string_view rest = Rest();
    Expression atom{.place = at_};
    if (StartsNumber(rest)) {
      const auto [end, error] = std::from_chars(rest.begin(), rest.end(), atom.number);
      if (error != std::errc()) return source_.ErrorAt(at_, "this number is out of range");
      at_ += end - rest.begin();
      return atom;
    }
    if (Take("`") || Take("\"") || Take("'")) return InQuotes(std::move(atom));
    const size_t length = std::ranges::find_if_not(rest, IsInName) - rest.begin();
    atom.text = std::string(rest.substr(0, length));
    at_ += length;
    if (Take("(")) return Operands(std::move(atom));
    if (length == 0) return source_.ErrorAt(at_, "a name, a number or ( must come here");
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
    if (at_++ == text_.size()) return source_.ErrorAt(atom.place, "this quotation is never closed");
    if (atom.text.empty()) return source_.ErrorAt(atom.place, "this quotation is empty");
    return atom;
  }

  absl::StatusOr<Expression> Operands(Expression call) {
    const size_t opening = at_ - 1;
    call.kind = call.text.empty() ? Kind::kGroup : Kind::kCall;
    do {
      STICKY_ASSIGN_OR_RETURN(operand, Chain(1));
      call.operands.push_back(std::move(operand));
    } while (call.kind == Kind::kCall && Take(","));
    if (Take(")")) return call;
    if (Rest().empty()) return source_.ErrorAt(opening, "this parenthesis is never closed");
    return source_.ErrorAt(
        at_, Rest()[0] == '=' ? "arguments cannot be named" : "an operator or ) must come here");
  }

  const Source& source_;
  const absl::string_view text_;
  size_t at_ = 0;
  int depth_ = 0;
};

std::string InQuotes(const std::string& text, const std::string& quote) {
  return quote + absl::StrReplaceAll(text, {{"\\", "\\\\"}, {quote, "\\" + quote}}) + quote;
}

}  // namespace

absl::StatusOr<Expression> Source::Parse() const {
  if (text_.size() > kLongest)
    return Invalid("`", field_, "` has ", text_.size(), " bytes; the most is ", kLongest);
  return Parser(*this, text_).Run();
}

std::string Source::Place(size_t place) const {
  constexpr size_t kShown = 25;
  size_t first = place - std::min(place, kShown);
  size_t end = std::min(place + kShown, text_.size());
  while (first < place && IsContinuation(text_[first])) ++first;
  while (end > place && end < text_.size() && IsContinuation(text_[end])) --end;
  const auto before =
      static_cast<size_t>(std::ranges::count_if(text_.substr(0, place), IsContinuation));
  return absl::StrCat("`", field_, "`, at character ", place - before + 1, " ('",
                      first > 0 ? "..." : "", text_.substr(first, place - first), "<here>",
                      text_.substr(place, end - place), end < text_.size() ? "..." : "", "')");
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
