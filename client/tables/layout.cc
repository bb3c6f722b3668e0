#include "client/tables/layout.h"

#include <algorithm>
#include <map>
#include <set>
#include <span>
#include <utility>

#include "absl/strings/ascii.h"
#include "client/status.h"

namespace sticky::client {
namespace {

constexpr size_t kMostRecords = 100;
// Very long records are sampled until there are this many of them.
constexpr size_t kFewestRecords = 8;
constexpr size_t kSampleBytes = size_t{1} << 20;

// The outline of a record. One with bad quoting has no cells.
struct Outline {
  bool IsComment() const { return first.starts_with('#'); }

  size_t cells = 0;
  size_t width = 0;  // Up to the last cell that is filled.
  size_t filled = 0;
  size_t numbers = 0;
  size_t missing = 0;      // Cells that spell that out.
  bool after_gap = false;  // An empty line stands above it.
  bool quoted = false;
  std::string first;
};

std::vector<Outline> Sample(Records records) {
  std::vector<Outline> sample;
  int64_t last_line = 0;
  for (size_t long_records = 0; sample.size() < kMostRecords && long_records < kFewestRecords;) {
    const absl::StatusOr<bool> more = records.Next();
    if (more.ok() && !*more) break;
    Outline& outline = sample.emplace_back();
    if (records.offset() > kSampleBytes) ++long_records;
    if (!more.ok()) {
      records.SkipLine();
      continue;
    }
    outline.after_gap = records.line() > std::exchange(last_line, records.line()) + 1;
    outline.cells = records.cells().size();
    outline.width = records.width();
    outline.quoted = records.quoted();
    outline.first = records.cells()[0];
    for (const std::string_view cell : records.cells()) {
      outline.filled += cell.empty() ? 0 : 1;
      outline.missing += !cell.empty() && IsMissing(cell) ? 1 : 0;
      outline.numbers += ReadNumeral(cell) ? 1 : 0;
    }
  }
  return sample;
}

// The commonest number of cells. A tie goes to the later record, since titles come first.
size_t UsualCells(std::span<const Outline> sample) {
  std::map<size_t, int> counts;
  size_t usual = 0;
  for (const Outline& outline : sample) {
    if (outline.cells == 0 || outline.IsComment()) continue;
    const int count = ++counts[outline.cells];
    if (count >= counts[usual]) usual = outline.cells;
  }
  return usual;
}

double Score(std::span<const Outline> sample) {
  const size_t usual = UsualCells(sample);
  if (usual < 2) return 0;
  double score = 0;
  for (const Outline& outline : sample) {
    if (outline.cells != usual) continue;
    score += 1 + static_cast<double>(outline.numbers) / static_cast<double>(outline.filled);
  }
  return score / static_cast<double>(sample.size());
}

// R's write.table leaves its row names without a heading. They are distinct, and are quoted, or
// words, or count the rows.
bool StartWithRowNames(std::span<const Outline> rows) {
  std::set<std::string_view> seen;
  for (const Outline& row : rows) {
    if (row.first.empty() || !seen.insert(row.first).second) return false;
    const bool whole = std::ranges::all_of(row.first, absl::ascii_isdigit);
    if (ReadNumeral(row.first) && !(whole && row.quoted) && row.first != absl::StrCat(seen.size()))
      return false;
  }
  return !rows.empty();
}

struct Place {
  size_t titles = 0;
  bool row_names = false;
};

Place FindHeader(std::span<const Outline> sample) {
  const size_t usual = UsualCells(sample);
  size_t width = 0;
  size_t filled = 0;
  for (const Outline& outline : sample) {
    if (outline.cells != usual || outline.IsComment()) continue;
    width = std::max(width, outline.width);
    filled = std::max(filled, outline.filled);
  }
  // Words across the whole table, above numbers.
  const auto is_clear_header = [&](size_t k) {
    return k + 1 < sample.size() && sample[k].numbers == 0 && sample[k].missing == 0 &&
           sample[k].width == width && sample[k + 1].numbers > 0;
  };
  // Lines of words that an empty line sets off from such a header are titles, however wide.
  for (size_t k = 1; k < sample.size() && sample[k - 1].numbers == 0; ++k) {
    if (sample[k].after_gap && is_clear_header(k)) return {k, false};
  }
  // A comment is the header only as NumPy writes it: the last one, right above rows of numbers.
  const auto is_remark = [&](size_t k) {
    if (sample[k].quoted || !(sample[k].first == "#" || sample[k].first.starts_with("# ")))
      return false;
    const Outline& next = sample[k + 1];
    if (next.IsComment()) return true;
    return sample[k].first != "#" && k + 2 < sample.size() && next.missing == 0 &&
           next.filled == next.width && (next.numbers == 0 || next.numbers < sample[k + 2].numbers);
  };
  size_t remarks = 0;
  for (size_t k = 0; k + 1 < sample.size(); ++k) {
    const Outline& line = sample[k];
    if (remarks == k && is_remark(k)) {
      ++remarks;
      continue;
    }
    if ((line.width < width || line.IsComment()) && is_clear_header(k + 1)) continue;
    if (line.width + 1 == width && line.cells < usual && line.filled == line.width &&
        (line.filled > 1 || line.quoted) && StartWithRowNames(sample.subspan(k + 1))) {
      return {k, true};
    }
    const size_t named = line.width - (line.first == "#" && line.cells > usual ? 1 : 0);
    if (named < width || named > usual || line.filled + 1 < filled) continue;
    // A row of data must not pass for the header because the true one is faulty.
    if (k == remarks || line.numbers < sample[k + 1].numbers ||
        (line.numbers == 0 && sample[k - 1].filled <= 1)) {
      return {k, false};
    }
    break;
  }
  return {};
}

bool IsEven(std::span<const Outline> sample) {
  return std::ranges::all_of(sample, [&](const Outline& outline) {
    return outline.cells > 1 && outline.cells == sample[0].cells;
  });
}

char FindDelimiter(std::string_view text) {
  char best = ',';
  double highest = 0;
  bool even = false;
  // A tie goes against the later ones, which are likelier to be part of a cell.
  for (const char delimiter : {'\t', ';', '|', ',', ' '}) {
    const std::string_view start = text.substr(0, kSampleBytes);
    if (start.find(delimiter) == std::string_view::npos &&
        (delimiter != ' ' || start.find('\t') == std::string_view::npos)) {
      continue;
    }
    const std::vector<Outline> sample = Sample(Records(text, delimiter));
    // Text cells may hold as many spaces in every row, but then the header does not.
    if (delimiter == ' ' && even && !IsEven(sample)) continue;
    const double score = Score(sample);
    // Spaces would swallow the empty cells between tabs, and so shift the others.
    // But a header may have spaces above rows that have tabs.
    const bool mixed = best == '\t' && IsEven(sample) && sample.size() > 1 &&
                       sample[1].numbers > 0 && text.find('\t') > text.find_first_of("\r\n");
    if (score <= highest * (delimiter == ' ' && best == '\t' && !mixed ? 1.5 : 1)) continue;
    highest = score;
    best = delimiter;
    even = IsEven(sample);
  }
  return best;
}

// Where the comments at the top end. They go by lines, since a quote in them means nothing. Any
// that may be the header, or a row that starts with #, stay for FindHeader to judge.
size_t EndOfComments(std::string_view text) {
  std::vector<std::string_view> comments;
  size_t end = 0;
  while (end < text.size() && text[end] == '#') {
    const size_t stop = std::min(text.find_first_of("\r\n", end), text.size());
    comments.push_back(text.substr(end, stop - end));
    end = std::min(text.find_first_not_of("\r\n", stop), text.size());
  }
  if (comments.empty()) return 0;
  const char delimiter = FindDelimiter(text.substr(end));
  const std::vector<Outline> body = Sample(Records(text.substr(end), delimiter));
  if (body.size() < 2) return 0;
  const size_t usual = UsualCells(body);
  if (body[0].numbers == 0 && body[0].missing == 0 && body[1].numbers > 0 &&
      body[0].width >= body[1].width && usual > 1)
    return end;
  for (const std::string_view& line : comments) {
    Records alone(line, delimiter);
    if (!alone.Next().value_or(false)) continue;
    const bool plain = line == "#" || line.starts_with("# ") || line.starts_with("##");
    if (&line == &comments.back() || (!plain && alone.cells().size() == usual))
      return line.begin() - text.begin();
  }
  return end;
}

}  // namespace

Records FindRecords(std::string_view text) {
  const std::string_view line = text.substr(text.starts_with('"') ? 1 : 0, 6);
  if (line.size() == 6 && absl::AsciiStrToLower(std::string(line.substr(0, 4))) == "sep=" &&
      std::string_view("\"\r\n").find(line[4]) == std::string_view::npos &&
      absl::ascii_isascii(line[4]) && !absl::ascii_isalnum(line[4]) && line[4] != '.' &&
      !absl::ascii_isalnum(line[5])) {
    Records records(text, line[4]);
    records.SkipLine();
    return records;
  }
  const size_t start = EndOfComments(text);
  Records records(text, FindDelimiter(text.substr(start)));
  while (records.offset() < start) records.SkipLine();
  return records;
}

absl::StatusOr<Header> ReadHeader(Records& records) {
  const Place place = FindHeader(Sample(records));
  for (size_t k = 0; k < place.titles; ++k) {
    if (!records.Next().ok()) records.SkipLine();
  }
  CLIENT_ASSIGN_OR_RETURN(has_header, records.Next());
  if (!has_header) return BadInput("the file is empty");
  Header header{{records.cells().begin(), records.cells().end()}, records.line()};
  std::vector<std::string>& names = header.names;
  names.resize(records.width());
  if (std::ranges::all_of(names, [](const auto& name) { return ReadNumeral(name).has_value(); }))
    return BadInput("line ", records.line(), " holds only numbers; it must name the columns");
  // NumPy's savetxt writes its header as a comment.
  if (!records.quoted() && names[0].starts_with("# ")) names[0].erase(0, 2);
  if (!records.quoted() && names[0] == "#" && records.delimiter() == ' ' && names.size() > 1) {
    Records ahead = records;
    if (ahead.Next().value_or(false) && ahead.width() < names.size()) names.erase(names.begin());
  }
  if (place.row_names) names.emplace(names.begin());
  return header;
}

}  // namespace sticky::client
