#include "client/loci/text_table.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "client/status.h"
#include "client/tables/gzip.h"
#include "client/tables/text_file.h"

namespace sticky::loci {
namespace {

using client::BadInput;

absl::StatusOr<client::FileBytes> Decode(client::FileBytes bytes) {
  CLIENT_ASSIGN_OR_RETURN(unpacked, client::Unpack(std::move(bytes)));
  return client::DecodeText(std::move(unpacked));
}

}  // namespace

absl::StatusOr<TextTable> TextTable::Open(const std::string& path) {
  CLIENT_ASSIGN_OR_RETURN(bytes, client::FileBytes::Open(path));
  absl::StatusOr<client::FileBytes> text = Decode(std::move(bytes));
  if (!text.ok()) return BadInput(path, ": ", text.status().message());
  std::string_view rest = text->view();
  size_t comments = 0;
  for (; rest.starts_with("##") || rest.starts_with("# ") || rest.starts_with('\n') ||
         rest.starts_with("\r\n");
       ++comments)
    rest.remove_prefix(std::min(rest.find('\n'), rest.size() - 1) + 1);
  const std::string_view first = rest.substr(0, rest.find_first_of("\r\n"));
  const size_t mark = std::string_view("\t;,").find_first_of(first);
  client::Records records(text->view(), mark == std::string_view::npos ? ' ' : "\t;,"[mark]);
  while (comments-- > 0) records.SkipLine();
  TextTable table(path, *std::move(text), std::move(records));
  CLIENT_ASSIGN_OR_RETURN(any, table.Next());
  if (!any) return BadInput(path, ": the file is empty");
  return table;
}

void TextTable::TakeHeader() {
  for (const std::string_view cell : records_.cells())
    header_.push_back(
        absl::AsciiStrToLower(std::string(cell.substr(cell.starts_with('#') ? 1 : 0))));
}

int TextTable::Find(std::initializer_list<const char*> names) const {
  for (const char* const name : names) {
    const auto found = std::ranges::find(header_, name);
    if (found != header_.end()) return static_cast<int>(found - header_.begin());
  }
  return -1;
}

absl::StatusOr<bool> TextTable::Next() {
  CLIENT_ASSIGN_OR_RETURN(more, NextOfAnyWidth());
  if (more && !header_.empty()) CLIENT_RETURN_IF_ERROR(CheckWidth());
  return more;
}

absl::StatusOr<bool> TextTable::NextOfAnyWidth() {
  const absl::StatusOr<bool> more = records_.Next();
  if (!more.ok()) return BadInput(path_, ": ", more.status().message());
  if (!*more || header_.empty()) return *more;
  if (std::exchange(first_row_, false) && records_.width() == header_.size() + 1 &&
      records_.quoted())
    skipped_ = 1;
  return true;
}

absl::Status TextTable::CheckWidth() const {
  const size_t wanted = header_.size() + skipped_;
  if (records_.width() <= wanted &&
      records_.cells().size() + (header_.back().empty() ? 1 : 0) >= wanted)
    return absl::OkStatus();
  return BadInput(path_, ": line ", records_.line(), " has ", records_.cells().size(),
                  " cells, but the header has ", header_.size());
}

std::string_view TextTable::Text(int column) const {
  if (column < 0 || std::cmp_greater_equal(column + skipped_, records_.cells().size())) return {};
  const std::string_view cell = records_.cells()[column + skipped_];
  return client::IsMissing(cell) ? std::string_view() : cell;
}

absl::StatusOr<double> TextTable::Number(int column) const {
  std::string cell(Text(column));
  if (cell.empty()) return std::nan("");
  if (records_.delimiter() == ';') std::ranges::replace(cell, ',', '.');
  if (const std::optional<double> number = client::ParseNumber(cell)) return *number;
  return BadInput(path_, ": line ", records_.line(), ", cell ", column + skipped_ + 1, ": ",
                  client::Excerpt(Text(column)), " is not a number");
}

}  // namespace sticky::loci
