// A table whose columns go by any of several names.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/tables/hints.h"
#include "sticky/v1/data.pb.h"

namespace sticky::loci {

// In lower case, the preferred first. A header may have any case, and a # before the name.
using Synonyms = std::vector<std::string>;

// The place of the first of them that a header has, or -1.
int FindName(std::span<const std::string> header, const Synonyms& names);

// One column, or none: then every cell is missing.
class Cells {
 public:
  explicit Cells(const v1::Column* column = nullptr) : column_(column) {}

  explicit operator bool() const { return column_ != nullptr; }
  const std::string& name() const { return column_->name(); }
  // Empty if it is missing.
  std::string Text(int row) const;
  // NaN if it is missing.
  double Number(int row) const;

 private:
  const v1::Column* column_;
};

class Columns {
 public:
  // Only these columns are checked. Each error starts with the path.
  static absl::StatusOr<Columns> Read(const std::string& path, std::span<const Synonyms> texts,
                                      std::span<const Synonyms> numbers,
                                      client::TableHints::RowFilter filter = nullptr);

  int rows() const { return rows_; }
  const std::vector<std::string>& header() const { return header_; }
  Cells Find(const Synonyms& names) const;

 private:
  explicit Columns(v1::Table table);

  v1::Table table_;
  std::vector<std::string> header_;
  int rows_ = 0;
};

}  // namespace sticky::loci
