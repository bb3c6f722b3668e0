#pragma once

#include <deque>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "core/models/formula/syntax.h"
#include "core/models/table.h"

namespace sticky {

// A table of some columns of another, and of expressions in them, as R's model frame is.
class Frame {
 public:
  struct Options {
    bool lenient = false;  // Whether a value that is not finite is left as a gap, and is no error.
    int64_t rows_before = 0;
  };

  // The table must outlive it. Only the columns that are used are looked at.
  Frame(const Table& source, Options options);

  // Adds the expression under its ColumnName, unless that is there. `text` is what it came from.
  absl::Status Add(const Expression& expression, const Source& text);

  // Any row names, and then the columns in the order of their adding.
  const Table& table() const { return table_; }
  bool Has(const std::string& name) const { return added_.contains(name); }
  // Null if the source has no such column, or several.
  const Column* Find(const std::string& name) const;

 private:
  using Numbers = std::vector<double>;

  absl::Status CheckInputs(const Expression& expression, const Source& text);
  absl::StatusOr<Numbers> Evaluate(const Expression& expression, const Source& text) const;
  absl::StatusOr<Numbers> Apply(const Expression& call, const Source& text) const;
  absl::StatusOr<Numbers> CompareText(const Expression& chain, const Source& text) const;
  absl::Status CheckFinite(const Expression& expression, const Column& column) const;
  Column AsFactor(const Column& column);

  const Options options_;
  size_t rows_ = 0;
  absl::flat_hash_map<std::string, const Column*> by_name_;
  absl::flat_hash_set<std::string> added_;
  Table table_;
  std::deque<Numbers> numbers_;
  std::deque<std::string> labels_;
};

}  // namespace sticky
