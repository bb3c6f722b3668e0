#include "client/tables/plink.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "client/status.h"
#include "client/tables/missing_codes.h"
#include "client/tables/records.h"
#include "client/tables/text_file.h"

namespace sticky::client {
namespace {

constexpr std::string_view kMagic = "\x6c\x1b\x01";
constexpr size_t kCells = 6;  // In a line of either text file.

// `read` takes a line's cells, and returns false if they are not valid.
template <typename Read>
absl::Status ForEachLine(const std::string& path, const Read& read) {
  CLIENT_ASSIGN_OR_RETURN(text, ReadText(path));
  Records records(text, ' ');
  while (true) {
    const absl::StatusOr<bool> more = records.Next();
    if (!more.ok()) return BadInput(path, ": ", more.status().message());
    if (!*more) return absl::OkStatus();
    if (records.width() < kCells || !read(records.cells()))
      return BadInput(path, ": line ", records.line(),
                      " does not have the six cells that PLINK writes");
  }
}

std::string Lower(std::string_view name) { return absl::AsciiStrToLower(std::string(name)); }

// The cells of the column that is called `name`, with or without PLINK 2's #.
std::vector<std::string> Ids(const v1::Table& table, const std::string& name) {
  for (const v1::Column& column : table.columns()) {
    if (Lower(column.name()) != name && Lower(column.name()) != "#" + name) continue;
    std::vector<std::string> ids(column.labels().begin(), column.labels().end());
    for (const double id : column.numbers()) ids.push_back(absl::StrFormat("%.17g", id));
    return ids;
  }
  return {};
}

// For each person, their row in the joined table, or -1. With no `families`, by IID alone.
absl::StatusOr<std::vector<int>> MatchIds(const Genotypes& genotypes,
                                          const std::vector<std::string>& families,
                                          const std::vector<std::string>& people) {
  using Key = std::pair<std::string, std::string>;
  const auto twice = [&](const Key& key) {
    return absl::StrCat(" has the IID ", Excerpt(key.second), " twice",
                        families.empty() ? "" : " in the family " + Excerpt(key.first));
  };
  absl::flat_hash_map<Key, int> rows;
  for (int row = 0; row < std::ssize(people); ++row) {
    const Key key(families.empty() ? "" : families[row], people[row]);
    if (!rows.emplace(key, row).second) return BadInput("--phenotypes", twice(key));
  }
  std::vector<int> places;
  absl::flat_hash_set<Key> seen;
  for (size_t k = 0; k < genotypes.people.size(); ++k) {
    const Key key(families.empty() ? "" : genotypes.families[k], genotypes.people[k]);
    if (!seen.insert(key).second) {
      return BadInput("the .fam", twice(key), ", so --phenotypes ",
                      families.empty() ? "needs a column FID" : "cannot be joined to it");
    }
    places.push_back(rows.contains(key) ? rows[key] : -1);
  }
  return places;
}

absl::StatusOr<std::vector<int>> MatchPeople(const Genotypes& genotypes, const v1::Table& joined,
                                             TableNotes* notes) {
  const std::vector<std::string> people = Ids(joined, "iid");
  const std::vector<std::string> families = Ids(joined, "fid");
  if (people.empty()) return BadInput("--phenotypes has no column IID");
  const bool by_family = families.size() == people.size();
  if (by_family) {
    CLIENT_ASSIGN_OR_RETURN(places, MatchIds(genotypes, families, people));
    if (std::ranges::max(places) >= 0) return places;
  }
  // One of the files may hold no true FIDs, but zeros or copies of the IIDs.
  absl::StatusOr<std::vector<int>> places = MatchIds(genotypes, {}, people);
  if (!places.ok() && by_family) {
    return BadInput("no FID and IID of --phenotypes, such as ",
                    Excerpt(families[0] + " " + people[0]), ", is in the .fam, which starts with ",
                    Excerpt(genotypes.families[0] + " " + genotypes.people[0]));
  }
  if (!places.ok()) return places;
  if (std::ranges::max(*places) < 0) return BadInput("no IID of --phenotypes is in the .fam");
  if (by_family && notes != nullptr)
    notes->warnings.emplace_back("joined --phenotypes by IID alone, as nobody has the .fam's FID");
  return places;
}

// PLINK's missing number is -9, and its missing category NONE.
void Join(const v1::Column& source, std::span<const int> rows, v1::Column& column) {
  column.set_name(source.name());
  *column.mutable_levels() = source.levels();
  for (const int row : rows) {
    if (!source.labels().empty()) {
      column.add_labels(row < 0 || source.labels(row) == "NONE" ? "" : source.labels(row));
    } else {
      const bool missing = row < 0 || row >= source.numbers_size() || source.numbers(row) == -9;
      column.add_numbers(missing ? std::nan("") : source.numbers(row));
    }
  }
}

void SetCalls(std::string_view calls, size_t people, bool packed, v1::Column& column) {
  if (packed) column.set_calls(calls.data(), calls.size());
  const std::array counts = {2.0, std::nan(""), 1.0, 0.0};
  for (size_t row = 0; row < people && !packed; ++row)
    column.add_numbers(counts[static_cast<uint8_t>(calls[row / 4]) >> (2 * (row % 4)) & 3]);
}

// Whether it counts the other of the `wanted` alleles. PLINK writes 0 for one that nobody has.
absl::StatusOr<bool> IsSwapped(const Genotypes::Variant& variant, const std::string& wanted) {
  const size_t slash = wanted.find('/');
  const std::string first = wanted.substr(0, slash);
  const std::string second = wanted.substr(slash + 1);
  const bool exact =
      DifferOnlyInCase(first, second) || DifferOnlyInCase(variant.first, variant.second);
  const auto fits = [&](const std::string& own, const std::string& allele) {
    return own == "0" || own == "." || (exact ? own == allele : Lower(own) == Lower(allele));
  };
  if (fits(variant.first, first) && fits(variant.second, second)) return false;
  if (fits(variant.first, second) && fits(variant.second, first)) return true;
  return BadInput("the variant ", Excerpt(variant.id), " has the alleles ",
                  Excerpt(variant.first + "/" + variant.second), ", but the fit had ",
                  Excerpt(wanted), "; put both files on one strand");
}

// A variant with no id of its own is named by its place and alleles.
absl::Status AddVariants(const Genotypes& genotypes, const TableHints& hints,
                         const absl::flat_hash_set<std::string>& wanted, v1::Table& table) {
  absl::flat_hash_set<std::string> seen;
  for (size_t v = 0; v < genotypes.variants.size(); ++v) {
    const Genotypes::Variant& variant = genotypes.variants[v];
    std::string name = variant.id;
    if (name == "." || seen.contains(name))
      name = absl::StrCat(variant.chromosome, ":", variant.position, ":", variant.first, ":",
                          variant.second);
    if (!seen.insert(name).second) absl::StrAppend(&name, "#", v + 1);
    if (hints.only && !wanted.contains(Lower(name))) continue;
    v1::Column& column = *table.add_columns();
    column.set_name(name);
    if (const auto alleles = hints.alleles.find(name); alleles != hints.alleles.end()) {
      CLIENT_ASSIGN_OR_RETURN(swapped, IsSwapped(variant, alleles->second));
      SetCalls(genotypes.CallsOf(v, swapped), genotypes.people.size(), hints.calls, column);
    } else {
      column.set_alleles(absl::StrCat(variant.first, "/", variant.second));
      SetCalls(genotypes.Calls(v), genotypes.people.size(), hints.calls, column);
    }
  }
  return absl::OkStatus();
}

}  // namespace

bool DifferOnlyInCase(std::string_view first, std::string_view second) {
  return first != second && Lower(first) == Lower(second);
}

absl::StatusOr<Genotypes> Genotypes::Open(const std::string& bed_path) {
  CLIENT_ASSIGN_OR_RETURN(bed, FileBytes::Open(bed_path));
  if (!bed.view().starts_with(kMagic)) {
    return BadInput(
        bed_path,
        ": it is not a PLINK 1 .bed file with one variant after another; write it with --make-bed");
  }
  bed.RemovePrefix(kMagic.size());
  Genotypes read{std::move(bed)};
  const std::string stem = bed_path.substr(0, bed_path.size() - 3);
  using Cells = std::vector<std::string_view>;
  CLIENT_RETURN_IF_ERROR(ForEachLine(stem + "bim", [&](const Cells& cells) {
    const double position = ParseNumber(cells[3]).value_or(std::nan(""));
    if (!(std::abs(position) < 1e15)) return false;
    read.variants.push_back({std::string(cells[0]), std::string(cells[1]),
                             static_cast<int64_t>(position), std::string(cells[4]),
                             std::string(cells[5])});
    return true;
  }));
  CLIENT_RETURN_IF_ERROR(ForEachLine(stem + "fam", [&](const Cells& cells) {
    read.families.emplace_back(cells[0]);
    read.people.emplace_back(cells[1]);
    read.phenotypes.push_back(ParseNumber(cells[5]).value_or(std::nan("")));
    return true;
  }));
  const size_t expected = read.variants.size() * ((read.people.size() + 3) / 4);
  if (expected == 0 || read.bed.view().size() != expected) {
    return BadInput(bed_path, ": it has ", read.bed.view().size(), " bytes of calls, but the ",
                    read.variants.size(), " variants of its .bim and the ", read.people.size(),
                    " people of its .fam need ", expected);
  }
  return read;
}

std::string Genotypes::CallsOf(size_t variant, bool second_allele) const {
  std::string calls(Calls(variant));
  if (!second_allele) return calls;
  // Each code 00 becomes 11, and each 11 becomes 00.
  for (char& byte : calls) {
    const unsigned bits = static_cast<uint8_t>(byte);
    byte = static_cast<char>(bits ^ (3 * (~(bits ^ bits >> 1) & 0x55)));
  }
  return calls;
}

absl::StatusOr<v1::Table> GenotypeTable(const Genotypes& genotypes, const v1::Table& joined,
                                        const TableHints& hints) {
  absl::flat_hash_set<std::string> wanted;
  for (const std::string& name : hints.only.value_or(hints.needed)) wanted.insert(Lower(name));
  v1::Table table;
  table.add_columns()->mutable_labels()->Assign(genotypes.people.begin(), genotypes.people.end());
  if (!joined.columns().empty()) {
    CLIENT_ASSIGN_OR_RETURN(rows, MatchPeople(genotypes, joined, hints.notes));
    for (const v1::Column& source : joined.columns()) {
      if (!source.name().empty() && wanted.erase(Lower(source.name())) > 0)
        Join(source, rows, *table.add_columns());
    }
  }
  if (wanted.contains(Lower(kPhenotype))) {
    std::vector<double> values = genotypes.phenotypes;
    std::ranges::replace(values, -9.0, std::nan(""));
    if (std::ranges::all_of(values, [](double value) { return std::isnan(value); }))
      return BadInput("the .fam has no phenotypes; give --phenotypes and --response");
    v1::Column& column = *table.add_columns();
    column.set_name(kPhenotype);
    column.mutable_numbers()->Assign(values.begin(), values.end());
    BlankCodes(hints, false, column);
  }
  for (v1::Column& column : *table.mutable_columns()) {
    if (column.numbers().empty() || Lower(column.name()) != Lower(hints.response)) continue;
    if (hints.zero_is_missing) BlankUnknownStatus(column);
    if (hints.notes != nullptr && std::ranges::all_of(column.numbers(), [](double y) {
          return y == 1 || y == 2 || std::isnan(y);
        }))
      hints.notes->event = "2";
  }
  CLIENT_RETURN_IF_ERROR(AddVariants(genotypes, hints, wanted, table));
  return table;
}

}  // namespace sticky::client
