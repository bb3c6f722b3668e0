#include "client/tables/missing_codes.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "client/tables/cells.h"
#include "client/tables/names.h"

namespace sticky::client {
namespace {

void Blank(v1::Column& column, double code) {
  std::ranges::replace(*column.mutable_numbers(), code, std::numeric_limits<double>::quiet_NaN());
}

void ApplyPlinkCodes(const TableHints& hints, v1::Table& table) {
  v1::Column& phenotype = *table.mutable_columns(kPlinkNameColumns + 1);
  Blank(phenotype, -9);
  const bool cases = BlankUnknownStatus(phenotype);
  if (hints.notes == nullptr || hints.only) return;
  if (cases && FindColumns(table, {&hints.response, 1})[0] == kPlinkNameColumns + 1)
    hints.notes->event = "2";
  hints.notes->warnings.push_back(absl::StrCat(
      "this is a PLINK file, so FID, IID, PAT and MAT are no predictors, and PHENOTYPE is ",
      cases ? "2 for a case, 1 for a control, and missing at 0 or -9" : "missing at -9"));
}

}  // namespace

bool HasPlinkHeader(const v1::Table& table) {
  static constexpr std::array kNames = {"FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE"};
  return table.columns_size() >= std::ssize(kNames) &&
         std::equal(kNames.begin(), kNames.end(), table.columns().begin(),
                    [](const char* name, const v1::Column& c) { return c.name() == name; });
}

bool BlankUnknownStatus(v1::Column& column) {
  const auto is_status = [](double x) { return std::isnan(x) || x == 0 || x == 1 || x == 2; };
  const bool cases = std::ranges::all_of(column.numbers(), is_status) &&
                     std::ranges::count(column.numbers(), 2) > 0;
  if (cases) Blank(column, 0);
  return cases;
}

void BlankCodes(const TableHints& hints, bool single, v1::Column& column) {
  const auto is_key = [&](const std::string& key) {
    return absl::EqualsIgnoreCase(key, column.name());
  };
  if (column.name().empty() || std::ranges::any_of(hints.keys, is_key)) return;
  for (const std::string& code : hints.missing_values) {
    std::ranges::replace(*column.mutable_labels(), code, std::string());
    for (const v1::Column::Level& level : column.levels()) {
      if (level.label() == code && level.has_code()) Blank(column, level.code());
    }
    const std::optional<double> number = ParseNumber(code);
    if (!number) continue;
    Blank(column, *number);
    // Any column may have been single once. Rounding keeps a code of six digits, as StrCat prints
    // them, but takes 99999999 to 1e8, which may be a true value.
    const auto rounded = static_cast<float>(*number);
    if (std::isfinite(rounded) && (single || ParseNumber(absl::StrCat(rounded)) == number))
      Blank(column, rounded);
  }
}

void ApplyMissingCodes(const TableHints& hints, v1::Table& table) {
  for (v1::Column& column : *table.mutable_columns()) BlankCodes(hints, false, column);
  if (HasPlinkHeader(table)) ApplyPlinkCodes(hints, table);
}

}  // namespace sticky::client
