#include "core/tables/formula/arithmetic.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include "absl/strings/str_join.h"
#include "core/checks.h"

namespace sticky {
namespace {

using Kind = Expression::Kind;
using Function = std::pair<absl::string_view, Op>;

constexpr std::array kFunctions = {
    Function{"exp", Op::kExp},        Function{"log", Op::kLog},
    Function{"log1p", Op::kLog1p},    Function{"sqrt", Op::kSqrt},
    Function{"tanh", Op::kTanh},      Function{"sin", Op::kSin},
    Function{"cos", Op::kCos},        Function{"softplus", Op::kSoftplus},
    Function{"sigmoid", Op::kSigmoid}};

struct Translator {
  absl::StatusOr<int> Add(const Expression& expression) const {
    STICKY_ASSIGN_OR_RETURN(node, AddAny(expression));
    if (std::isfinite(graph[node].number)) return node;
    return source.ErrorAt(expression.place, "this is not a finite number");
  }

  absl::StatusOr<int> AddAny(const Expression& expression) const {
    switch (expression.kind) {
      case Kind::kNumber:
        return graph.Number(expression.number);
      case Kind::kName:
        return AddName(expression);
      case Kind::kGroup:
      case Kind::kSigned: {
        STICKY_ASSIGN_OR_RETURN(operand, Add(expression.operands[0]));
        return graph.Scale(expression.text == "-" ? -1 : 1, operand);
      }
      case Kind::kCall:
        return AddCall(expression);
      case Kind::kChain:
        return AddChain(expression);
      case Kind::kText:
      case Kind::kDot:
      case Kind::kOpaque:
        break;
    }
    return source.ErrorAt(expression.place, "a number or a name must come here");
  }

  absl::StatusOr<int> AddName(const Expression& name) const {
    const absl::StatusOr<int> node = resolve(name.text);
    if (node.ok()) return *node;
    if (name.text == "pi") return graph.Number(std::numbers::pi);
    return source.ErrorAt(name.place, node.status().message());
  }

  absl::StatusOr<int> AddCall(const Expression& call) const {
    const auto* const function = std::ranges::find(kFunctions, call.text, &Function::first);
    if (call.text == "abs")
      return source.ErrorAt(call.place, "abs is not smooth; write sqrt(x^2 + 0.01) or the like");
    if (function == kFunctions.end()) {
      const auto name = [](std::string* out, const Function& f) { absl::StrAppend(out, f.first); };
      return source.ErrorAt(call.place, "there is no function ", Quoted(call.text), "; there are ",
                            absl::StrJoin(kFunctions, ", ", name));
    }
    if (call.operands.size() != 1)
      return source.ErrorAt(call.place, call.text, " takes one argument");
    STICKY_ASSIGN_OR_RETURN(operand, Add(call.operands[0]));
    return graph.Apply(function->second, operand);
  }

  absl::StatusOr<int> AddChain(const Expression& chain) const {
    STICKY_ASSIGN_OR_RETURN(result, Add(chain.operands[0]));
    for (size_t k = 0; k < chain.operators.size(); ++k) {
      const std::string& symbol = chain.operators[k];
      const Expression& operand = chain.operands[k + 1];
      STICKY_ASSIGN_OR_RETURN(next, Add(operand));
      if (symbol == "+" || symbol == "-") {
        result = graph.Add(result, graph.Scale(symbol == "-" ? -1 : 1, next));
      } else if (symbol == "/" && next == Graph::kZero) {
        return source.ErrorAt(operand.place, "this divisor is zero");
      } else if (symbol == "*" || symbol == "/") {
        result = graph.Multiply(result, symbol == "*" ? next : graph.Apply(Op::kReciprocal, next));
      } else if (symbol == "^") {
        result = graph.Power(result, next);
      } else {
        return source.ErrorAt(operand.place, "only + - * / and ^ may come before this, not ",
                              symbol);
      }
    }
    return result;
  }

  const SourceText& source;
  ResolveName resolve;
  Graph& graph;
};

}  // namespace

absl::StatusOr<int> AddArithmetic(const SourceText& source, ResolveName resolve, Graph& graph) {
  STICKY_ASSIGN_OR_RETURN(expression, source.Parse());
  return Translator{source, resolve, graph}.Add(expression);
}

}  // namespace sticky
