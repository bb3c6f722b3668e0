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
    kSigned,  // `text` is + or -.
    kGroup,   // In parentheses.
    kChain,   // Operands joined by operators of one precedence, so that a long sum is not deep.
  };

  bool IsCall(absl::string_view function) const { return kind == Kind::kCall && text == function; }
  bool IsChain(absl::string_view first) const {
    return kind == Kind::kChain && operators[0] == first;
  }
  // Calls `visit` on each name within it.
  template <typename Visit>
  void ForEachName(const Visit& visit) const {
    if (kind == Kind::kName) visit(*this);
    for (const Expression& operand : operands) operand.ForEachName(visit);
  }

  Kind kind = Kind::kNumber;
  size_t place = 0;  // Of its first byte in the source.
  std::string text = {};
  double number = 0;
  std::vector<Expression> operands = {};
  std::vector<std::string> operators = {};
};

// A source text, which errors point into.
class Source {
 public:
  static constexpr size_t kLongest = 100'000;
  static constexpr int kDeepest = 40;

  // `field` names it in errors. The text must outlive it.
  Source(const char* field, absl::string_view text) : field_(field), text_(text) {}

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

// The shortest text that reads back as the same number.
std::string NumberText(double value);

}  // namespace sticky
