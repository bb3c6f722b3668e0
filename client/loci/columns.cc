#include "client/loci/columns.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "client/status.h"
#include "client/tables/cells.h"
#include "client/tables/files.h"

namespace sticky::loci {
namespace {

std::vector<std::string> Spellings(std::span<const Synonyms> columns) {
  std::vector<std::string> all;
  for (const Synonyms& names : columns) {
    for (const std::string& name : names) all.insert(all.end(), {name, "#" + name});
  }
  return all;
}

// The reader's advice is of flags that only a regression has.
absl::Status WithoutFlags(const absl::Status& status, size_t path_length) {
  const absl::string_view message = status.message();
  const size_t advice = message.rfind("; ");
  if (advice == message.npos || advice < path_length ||
      !absl::StrContains(message.substr(advice), " --"))
    return status;
  return client::BadInput(message.substr(0, advice));
}

}  // namespace

int FindName(std::span<const std::string> header, const Synonyms& names) {
  for (const std::string& name : names) {
    const auto found = std::ranges::find_if(header, [&](const std::string& own) {
      return absl::EqualsIgnoreCase(absl::StripPrefix(own, "#"), name);
    });
    if (found != header.end()) return static_cast<int>(found - header.begin());
  }
  return -1;
}

std::string Cells::Text(int row) const {
  if (column_ != nullptr && row < column_->labels_size()) return column_->labels(row);
  return std::isnan(Number(row)) ? "" : absl::StrFormat("%.15g", Number(row));
}

double Cells::Number(int row) const {
  return column_ != nullptr && row < column_->numbers_size() ? column_->numbers(row) : std::nan("");
}

Columns::Columns(v1::Table table) : table_(std::move(table)) {
  for (const v1::Column& column : table_.columns()) {
    header_.push_back(column.name());
    rows_ = std::max({rows_, column.numbers_size(), column.labels_size()});
  }
}

absl::StatusOr<Columns> Columns::Read(const std::string& path, std::span<const Synonyms> texts,
                                      std::span<const Synonyms> numbers,
                                      client::TableHints::RowFilter filter) {
  client::TableHints hints{.text = Spellings(texts),
                           .only = Spellings(numbers),
                           .points_are_decimal = true,
                           .row_filter = std::move(filter)};
  hints.only->insert(hints.only->end(), hints.text.begin(), hints.text.end());
  absl::StatusOr<v1::Table> table = client::ReadTable(path, hints);
  if (!table.ok()) return WithoutFlags(table.status(), path.size());
  Columns columns(*std::move(table));
  for (const Synonyms& names : numbers) {
    const Cells cells = columns.Find(names);
    for (int row = 0; cells && row < columns.rows(); ++row) {
      if (std::isnan(cells.Number(row)) && !cells.Text(row).empty()) {
        return client::BadInput(path, ": row ", row + 1, ", column ", client::Excerpt(cells.name()),
                                ": ", client::Excerpt(cells.Text(row)), " is not a number");
      }
    }
  }
  return columns;
}

Cells Columns::Find(const Synonyms& names) const {
  const int place = FindName(header_, names);
  return Cells(place < 0 ? nullptr : &table_.columns(place));
}

}  // namespace sticky::loci
