// The values of a formula's variables.
#pragma once

#include <deque>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/tables/formula/syntax.h"
#include "core/tables/table.h"

namespace sticky {

// The columns that it gives last as long as it does. It looks only at those that are used.
class Evaluator {
 public:
  struct Options {
    bool lenient = false;  // Whether a value that is not finite is left as a gap, and is no error.
    // Set for rows to predict: how many came in earlier calls.
    std::optional<int64_t> rows_before = {};
  };

  // The table must outlive it.
  Evaluator(const Table& table, Options options);

  size_t rows() const { return rows_; }
  // Null if the table has no such column, or several.
  const Column* Find(const std::string& name) const;

  // Arithmetic then reads it in place of the table's column of that name.
  void SetOperand(Column column, std::vector<double> numbers);

  // The column is called by its ColumnName. `text` is what the expression came from.
  absl::StatusOr<const Column*> Evaluate(const Expression& expression, const SourceText& text);
  const Column* Keep(Column column) { return &columns_.emplace_back(std::move(column)); }

 private:
  using Numbers = std::vector<double>;

  const Column* Operand(const std::string& name) const;
  absl::Status CheckInputs(const Expression& expression, const SourceText& text) const;
  absl::StatusOr<Numbers> NumbersOf(const Expression& expression, const SourceText& text) const;
  absl::StatusOr<Numbers> Read(const Expression& name, const SourceText& text) const;
  absl::StatusOr<Numbers> Apply(const Expression& call, const SourceText& text) const;
  absl::StatusOr<Numbers> CompareText(const Expression& chain, const SourceText& text) const;
  absl::Status CheckFinite(const Expression& expression, const Column& column) const;

  const Table& table_;
  const Options options_;
  const size_t rows_;
  absl::flat_hash_map<absl::string_view, const Column*> by_name_;
  absl::flat_hash_map<absl::string_view, const Column*> operands_;
  std::deque<Numbers> numbers_;
  std::deque<Column> columns_;
};

}  // namespace sticky
