#include "client/loci/loci.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <memory>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "client/loci/alignment.h"
#include "client/loci/columns.h"
#include "client/status.h"
#include "client/tables/files.h"

namespace sticky::loci {
namespace {

namespace fs = std::filesystem;
using client::BadInput;

struct Priors {
  absl::Status Apply(v1::FineMapping& model) const {
    if (values.empty()) return absl::OkStatus();
    auto& given = relative ? *model.mutable_weights() : *model.mutable_inclusion();
    std::vector<std::string> missing;
    for (const std::string& name : model.names()) {
      const auto found = values.find(name);
      given.Add(found == values.end() ? std::nan("") : found->second);
      if (std::isnan(*given.rbegin())) missing.push_back(name);
    }
    if (std::ssize(missing) == given.size())
      return BadInput("--priors names no variant of the locus");
    Note(v1::Warning::PRIORS_MISSING,
         absl::StrCat("not in --priors, and given the ", relative ? "mean weight" : "default"),
         std::move(missing), model);
    return absl::OkStatus();
  }

  absl::flat_hash_map<std::string, double> values;
  bool relative = false;
};

absl::StatusOr<Priors> ReadPriors(const std::string& path) {
  Priors priors;
  if (path.empty()) return priors;
  const Synonyms ids = {"name", "rsid", "id", "snp", "variant"};
  const Synonyms numbers = {"inclusion", "weight", "prior", "prob", "snpvar"};
  CLIENT_ASSIGN_OR_RETURN(table, Columns::Read(path, {&ids, 1}, {&numbers, 1}));
  const Cells names = table.Find(ids);
  const Cells values = table.Find(numbers);
  if (!names || !values)
    return BadInput(path, ": it needs the columns name, and inclusion or weight");
  priors.relative = !table.Find({"inclusion"});
  for (int row = 0; row < table.rows(); ++row) {
    if (!priors.values.emplace(names.Text(row), values.Number(row)).second)
      return BadInput(path, ": it names ", client::Excerpt(names.Text(row)), " twice");
  }
  return priors;
}

absl::StatusOr<std::shared_ptr<const Panel>> OpenPanel(const std::string& path) {
  CLIENT_ASSIGN_OR_RETURN(genotypes, client::Genotypes::Open(path));
  return std::make_shared<const Panel>(std::move(genotypes));
}

absl::Status CheckOneChromosome(const std::string& path, std::span<const Association> rows) {
  std::string_view first;
  for (const Association& row : rows) {
    // 0 is PLINK's code for an unknown one.
    if (row.chromosome.empty() || row.chromosome == "0") continue;
    if (first.empty()) first = row.chromosome;
    if (row.chromosome == first) continue;
    return BadInput(path, ": it has variants of the chromosomes ", client::Excerpt(first), " and ",
                    client::Excerpt(row.chromosome), ", so it is not one locus; give --regions");
  }
  return absl::OkStatus();
}

absl::StatusOr<v1::FineMapping> Load(const std::string& summary, const std::string& ld,
                                     const Priors& priors, v1::FineMapping model) {
  CLIENT_ASSIGN_OR_RETURN(rows, ReadSummary(summary));
  CLIENT_RETURN_IF_ERROR(CheckOneChromosome(summary, rows));
  if (client::IsBedPath(ld)) {
    CLIENT_ASSIGN_OR_RETURN(panel, OpenPanel(ld));
    CLIENT_RETURN_IF_ERROR(panel->Align(rows, model));
  } else {
    CLIENT_ASSIGN_OR_RETURN(matrix, client::ReadMatrix(ld, nullptr, /*may_miss=*/true));
    CLIENT_RETURN_IF_ERROR(AlignWithMatrix(rows, std::move(matrix), model));
  }
  CLIENT_RETURN_IF_ERROR(priors.Apply(model));
  return model;
}

using SharedPriors = std::shared_ptr<const Priors>;

// The settings for one line of a master file.
absl::StatusOr<v1::FineMapping> WithPeople(const std::string& path, const Line& line,
                                           std::span<const std::string> header,
                                           v1::FineMapping settings) {
  if (line.cells.size() != header.size()) {
    return BadInput(path, ": line ", line.number, " has ", line.cells.size(),
                    " cells, but the header has ", header.size());
  }
  const std::string cell = line.Cell(FindName(header, {"n_samples"}));
  if (cell.empty()) return settings;
  const std::optional<client::Numeral> people = client::ReadNumeral(cell);
  if (!people || !(std::abs(people->value) < 1e12) || (people->marks & client::kCommaOrGroup) != 0)
    return BadInput(path, ": line ", line.number, ": ", client::Excerpt(cell),
                    " is not a plain number of people");
  if (!settings.has_n()) settings.set_n(std::llround(people->value));
  return settings;
}

absl::StatusOr<std::vector<Locus>> FromMaster(const std::string& path, const SharedPriors& priors,
                                              const v1::FineMapping& settings) {
  CLIENT_ASSIGN_OR_RETURN(lines, ReadLines(path));
  const std::vector<std::string>& header = lines[0].cells;
  if (FindName(header, {"z"}) < 0 || FindName(header, {"ld"}) < 0)
    return BadInput("--ld is required, unless ", path,
                    " is a FINEMAP master file with the columns z and ld");
  std::vector<Locus> loci;
  for (const Line& line : std::span(lines).subspan(1)) {
    // FINEMAP takes paths from the working folder.
    const auto locate = [&](const char* column) {
      const fs::path given = line.Cell(FindName(header, {column}));
      std::error_code ignored;
      return (fs::exists(given, ignored) ? given : fs::path(path).parent_path() / given).string();
    };
    const fs::path summary = locate("z");
    loci.push_back(
        {(summary.extension() == ".gz" ? summary.stem() : summary).stem(),
         [summary, ld = locate("ld"), priors, model = WithPeople(path, line, header, settings)]() {
           return model.ok() ? Load(summary, ld, *priors, *model) : model;
         }});
  }
  return loci;
}

absl::StatusOr<std::vector<Locus>> FromRegions(const Files& files, const SharedPriors& priors,
                                               const v1::FineMapping& settings) {
  if (!client::IsBedPath(files.ld)) return BadInput("--regions needs a PLINK .bed file as --ld");
  CLIENT_ASSIGN_OR_RETURN(regions, ReadRegions(files.regions));
  CLIENT_ASSIGN_OR_RETURN(panel, OpenPanel(files.ld));
  if (regions.empty()) return std::vector<Locus>();
  CLIENT_ASSIGN_OR_RETURN(read, ReadSummary(files.summary, regions));
  const auto all = std::make_shared<const std::vector<Association>>(std::move(read));
  std::vector<Locus> loci;
  loci.reserve(regions.size());
  for (const Region& region : regions) {
    loci.push_back({region.name, [=, shared = panel]() -> absl::StatusOr<v1::FineMapping> {
                      std::vector<Association> rows;
                      std::ranges::copy_if(*all, std::back_inserter(rows), [&](const auto& row) {
                        return region.Holds(row.chromosome, row.position);
                      });
                      if (rows.empty())
                        return BadInput(
                            "the summary has no variant at the region's chromosome and positions");
                      v1::FineMapping model = settings;
                      CLIENT_RETURN_IF_ERROR(shared->Align(rows, model));
                      CLIENT_RETURN_IF_ERROR(priors->Apply(model));
                      return model;
                    }});
  }
  return loci;
}

void MakeNamesSafe(std::vector<Locus>& loci) {
  constexpr size_t kLongest = 100;
  absl::flat_hash_set<std::string> seen;
  for (Locus& locus : loci) {
    std::string& name = locus.name = locus.name.substr(0, kLongest);
    std::ranges::replace_if(
        name, [](char c) { return !absl::ascii_isalnum(c) && c != '-' && c != '.'; }, '_');
    if (name.empty() || name[0] == '.' || name[0] == '-') name.insert(0, "_");
    while (!seen.insert(name).second) absl::StrAppend(&name, "_", &locus - loci.data() + 1);
  }
}

}  // namespace

absl::StatusOr<std::vector<Locus>> ListLoci(const Files& files, const v1::FineMapping& settings) {
  CLIENT_ASSIGN_OR_RETURN(read, ReadPriors(files.priors));
  const auto priors = std::make_shared<const Priors>(std::move(read));
  if (!files.ld.empty() && files.regions.empty())
    return std::vector<Locus>{
        {"", [=] { return Load(files.summary, files.ld, *priors, settings); }}};
  CLIENT_ASSIGN_OR_RETURN(loci, files.regions.empty() ? FromMaster(files.summary, priors, settings)
                                                      : FromRegions(files, priors, settings));
  if (loci.empty()) return BadInput("the list has no loci");
  MakeNamesSafe(loci);
  return std::move(loci);
}

}  // namespace sticky::loci
