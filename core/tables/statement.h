// What a request asks of a table: its variables, each with a role, and its terms.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/tables/formula/expansion.h"
#include "core/tables/table.h"

namespace sticky {

// The rules that a table is read by. A stored model keeps those that it was prepared under.
struct Rules {
  bool screens = true;               // Identifiers and the like are left out.
  bool correlations = true;          // Cross-products with ones on their diagonal are correlations.
  bool centres_products = true;      // Far-off columns are centred before they are multiplied.
  bool higher_code_is_event = true;  // Of factor(y), and not the later in byte order.
  bool refuses_slips = true;         // As in FormulaContext.
};

// The fields are those of the API's Regression. With no response and no formula, every column is a
// predictor. A column may be named in another letter case, as in MatchName.
struct TableRequest {
  std::string formula = {};
  std::string response = {};
  std::string offset = {};
  std::string trials = {};
  std::string weights = {};
  std::string loss = {};
  std::vector<std::string> always = {};
  std::vector<std::string> adjust = {};
  std::vector<std::string> ignore = {};
  std::vector<std::string> keep = {};
  std::vector<std::string> categorical = {};
  std::vector<std::string> baseline = {};
  bool declared_order = false;
  bool strict = false;
  bool drop_incomplete = false;
  bool fill_missing = false;
  Rules rules = {};
};

enum class Role : uint8_t {
  kPredictor,
  kResponse,
  kEvent,  // Whether a survival time ended in the event.
  kOffset,
  kTrials,
  kWeight,
  kGroup,
  kLoss,   // A column that a written loss reads.
  kUnused  // A formula names it, but only to take it away.
};

struct Statement {
  struct Part {
    Role role;
    Expression expression;
    bool wanted = true;        // False for a predictor that is there only as one of "all others".
    bool categorical = false;  // Whether any numbers in it are to be categories.
  };

  // It reads only the names of the columns.
  static absl::StatusOr<Statement> Of(const Table& table, const TableRequest& request);

  // One column may have several parts. Predictors come last, in the order of the terms.
  std::vector<Part> parts = {};
  std::vector<Interaction> terms = {};  // By places among the parts. Without a formula, none.
  bool intercept = true;
  Expression response = {};  // As a formula writes it, with any Surv or cbind.
};

// Of one expression or more.
Expression Sum(std::vector<Expression> parts);

}  // namespace sticky
