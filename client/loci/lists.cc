#include "client/loci/lists.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "client/status.h"
#include "client/tables/gzip.h"
#include "client/tables/records.h"
#include "client/tables/text_file.h"

namespace sticky::loci {
namespace {

using client::BadInput;

absl::StatusOr<std::vector<Line>> Split(client::FileBytes bytes) {
  CLIENT_ASSIGN_OR_RETURN(unpacked, client::Unpack(std::move(bytes)));
  CLIENT_ASSIGN_OR_RETURN(text, client::DecodeText(std::move(unpacked)));
  std::string_view rest = text.view();
  size_t comments = 0;
  for (; rest.starts_with("##") || rest.starts_with("# ") || rest.starts_with('\n') ||
         rest.starts_with("\r\n");
       ++comments)
    rest.remove_prefix(std::min(rest.find('\n'), rest.size() - 1) + 1);
  const std::string_view first = rest.substr(0, rest.find_first_of("\r\n"));
  const size_t mark = std::string_view("\t;,").find_first_of(first);
  client::Records records(text.view(), mark == std::string_view::npos ? ' ' : "\t;,"[mark]);
  while (comments-- > 0) records.SkipLine();
  std::vector<Line> lines;
  while (true) {
    CLIENT_ASSIGN_OR_RETURN(more, records.Next());
    if (!more && lines.empty()) return BadInput("the file is empty");
    if (!more) return lines;
    Line& line = lines.emplace_back(records.line());
    line.cells.assign(records.cells().begin(), records.cells().end());
    // Empty cells at the end count only under a heading.
    line.cells.resize(
        std::max(records.width(),
                 lines.size() == 1 ? 0 : std::min(line.cells.size(), lines[0].cells.size())));
  }
}

}  // namespace

std::string Line::Cell(int column) const {
  return column < 0 || column >= std::ssize(cells) || client::IsMissing(cells[column])
             ? ""
             : cells[column];
}

absl::StatusOr<std::vector<Line>> ReadLines(const std::string& path) {
  CLIENT_ASSIGN_OR_RETURN(bytes, client::FileBytes::Open(path));
  absl::StatusOr<std::vector<Line>> lines = Split(std::move(bytes));
  return lines.ok() ? std::move(lines) : BadInput(path, ": ", lines.status().message());
}

absl::StatusOr<std::vector<Region>> ReadRegions(const std::string& path) {
  CLIENT_ASSIGN_OR_RETURN(lines, ReadLines(path));
  std::vector<Region> regions;
  for (const Line& line : lines) {
    std::vector<std::string> cells = absl::StrSplit(line.Cell(0), absl::ByAnyChar(":-"));
    for (int c = 1; c < 4; ++c) cells.push_back(line.Cell(c));
    const std::optional<double> start = client::ParseNumber(cells[1]);
    const std::optional<double> end = client::ParseNumber(cells[2]);
    if (start && end && *start <= *end) {
      regions.push_back(
          {cells[3].empty() ? absl::StrFormat("%s_%.0f-%.0f", cells[0], *start, *end) : cells[3],
           PlainChromosome(cells[0]), *start, *end});
    } else if (&line != lines.data() || start) {
      return BadInput(path, ": line ", line.number,
                      " needs a chromosome, a start, and an end that is no lower");
    }
  }
  return regions;
}

std::string PlainChromosome(std::string_view name) {
  std::string plain = absl::AsciiStrToUpper(std::string(name));
  if (plain.starts_with("CHR")) plain.erase(0, 3);
  if (plain.size() > 1 && plain[0] == '0') plain.erase(0, 1);
  return plain == "X" ? "23" : plain;
}

}  // namespace sticky::loci
