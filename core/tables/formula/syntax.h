// The syntax of R's expressions, as far as formulas need it.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/status.h"

namespace sticky {

struct Expression {
  enum class Kind : uint8_t {
    kNumber,
    kName,
    kText,    // In quotes.
    kDot,     // All other columns.
    kCall,    // Of the function `text`.
    kSigned,  // `text` is +, - or !.
    kGroup,   // In parentheses.
    kChain,   // Operands joined by operators of one precedence, so that a long sum is not deep.
    kOpaque,  // `text` as it was written, such as x[, 1] or a named argument. Only R can read it.
  };

  bool IsCall(absl::string_view function) const { return kind == Kind::kCall && text == function; }
  bool IsChain(absl::string_view first) const {
    return kind == Kind::kChain && operators[0] == first;
  }
  bool IsComparison() const {
    return kind == Kind::kChain && operators[0].find_first_of("<=>") < 2 && operators[0][0] != '%';
  }
  // Calls `visit` on each name within it.
  template <typename Visit>
  void ForEachName(const Visit& visit) const {
    if (kind == Kind::kName) visit(*this);
    for (const Expression& operand : operands) operand.ForEachName(visit);
  }

  Kind kind = Kind::kNumber;
  size_t place = 0;  // Of its first byte in the source.
  size_t end = 0;
  std::string text = {};
  double number = 0;
  std::vector<Expression> operands = {};
  std::vector<std::string> operators = {};
  absl::Status fault = {};  // Why it is opaque.
};

// A source text, which errors point into.
class SourceText {
 public:
  static constexpr int kDeepest = 40;

  // `field` names it in errors. The text must outlive it.
  SourceText(const char* field, absl::string_view text) : field_(field), text_(text) {}

  // A formula may be longer than other sources, and may have opaque parts.
  bool IsFormula() const { return absl::string_view(field_) == "formula"; }
  absl::StatusOr<Expression> Parse() const;

  // Such as "`formula`, at character 9 ('y ~ a + <here>* b'): ...".
  template <typename... Pieces>
  absl::Status ErrorAt(size_t place, const Pieces&... pieces) const {
    return Invalid(Place(place), ": ", pieces...);
  }

 private:
  std::string Place(size_t place) const;

  const char* field_;
  absl::string_view text_;
};

// As R would print it. Parsing that gives the same expression.
std::string Deparse(const Expression& expression);

// The name of its column: that of the table, or the expression itself.
inline std::string ColumnName(const Expression& expression) {
  return expression.kind == Expression::Kind::kName ? expression.text : Deparse(expression);
}

// Whether it is factor(x), which makes categories of numbers.
inline bool IsFactorCall(const Expression& expression) {
  return (expression.IsCall("factor") || expression.IsCall("as.factor")) &&
         expression.operands.size() == 1;
}

// The shortest text that reads back as the same number.
std::string NumberText(double value);

}  // namespace sticky
