#include "client/loci/loci.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <memory>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "client/loci/alignment.h"
#include "client/loci/text_table.h"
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
  CLIENT_ASSIGN_OR_RETURN(table, TextTable::Open(path));
  table.TakeHeader();
  const int name = table.Find({"name", "rsid", "id", "snp", "variant"});
  const int column = table.Find({"inclusion", "weight", "prior", "prob", "snpvar"});
  if (name < 0 || column < 0)
    return BadInput(path, ": it needs the columns name, and inclusion or weight");
  priors.relative = table.header()[column] != "inclusion";
  while (true) {
    CLIENT_ASSIGN_OR_RETURN(more, table.Next());
    if (!more && priors.values.empty()) return BadInput(path, ": it has no rows");
    if (!more) return priors;
    CLIENT_ASSIGN_OR_RETURN(value, table.Number(column));
    if (!priors.values.emplace(table.Text(name), value).second)
      return BadInput(path, ": it names ", client::Excerpt(table.Text(name)), " twice");
  }
}

struct Region {
  bool Holds(const Association& row) const {
    return row.position >= start && row.position <= end && row.chromosome == chromosome;
  }

  std::string name;
  std::string chromosome;
  double start = 0;
  double end = 0;
};

// A line has a chromosome, a start and an end, apart or as in 3:1000-2000, and then perhaps a name.
absl::StatusOr<std::vector<Region>> ReadRegions(const std::string& path) {
  CLIENT_ASSIGN_OR_RETURN(table, TextTable::Open(path));
  std::vector<Region> regions;
  for (int line = 1, more = 1; more != 0; ++line) {
    std::vector<std::string> cells =
        absl::StrSplit(std::string(table.Text(0)), absl::ByAnyChar(":-"));
    for (int c = 1; c < 4; ++c) cells.emplace_back(table.Text(c));
    const std::optional<double> start = client::ParseNumber(cells[1]);
    const std::optional<double> end = client::ParseNumber(cells[2]);
    if (start && end && *start <= *end) {
      regions.push_back(
          {cells[3].empty() ? absl::StrFormat("%s_%.0f-%.0f", cells[0], *start, *end) : cells[3],
           PlainChromosome(cells[0]), *start, *end});
    } else if (line > 1 || start) {
      return BadInput(path, ": row ", line,
                      " needs a chromosome, a start, and an end that is no lower");
    }
    CLIENT_ASSIGN_OR_RETURN(next, table.Next());
    more = next ? 1 : 0;
  }
  return regions;
}

absl::StatusOr<std::shared_ptr<const Panel>> OpenPanel(const std::string& path) {
  CLIENT_ASSIGN_OR_RETURN(genotypes, client::Genotypes::Open(path));
  return std::make_shared<const Panel>(std::move(genotypes));
}

absl::Status CheckOneChromosome(const std::string& path, std::span<const Association> rows) {
  std::string_view first;
  for (const Association& row : rows) {
    if (first.empty()) first = row.chromosome;
    if (row.chromosome.empty() || row.chromosome == first) continue;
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

absl::StatusOr<std::vector<Locus>> FromMaster(const std::string& path, const SharedPriors& priors,
                                              const v1::FineMapping& settings) {
  CLIENT_ASSIGN_OR_RETURN(table, TextTable::Open(path));
  table.TakeHeader();
  if (table.Find({"z"}) < 0 || table.Find({"ld"}) < 0)
    return BadInput("--ld is required, unless ", path,
                    " is a FINEMAP master file with the columns z and ld");
  // FINEMAP takes paths from the working folder.
  const auto locate = [&](const char* column) {
    const fs::path given = table.Text(table.Find({column}));
    std::error_code ignored;
    return (fs::exists(given, ignored) ? given : fs::path(path).parent_path() / given).string();
  };
  std::vector<Locus> loci;
  while (true) {
    CLIENT_ASSIGN_OR_RETURN(more, table.NextOfAnyWidth());
    if (!more) return loci;
    const fs::path summary = locate("z");
    loci.push_back(
        {(summary.extension() == ".gz" ? summary.stem() : summary).stem(),
         [summary, ld = locate("ld"), people = table.Number(table.Find({"n_samples"})),
          width = table.CheckWidth(), priors, settings]() -> absl::StatusOr<v1::FineMapping> {
           CLIENT_RETURN_IF_ERROR(width);
           CLIENT_RETURN_IF_ERROR(people.status());
           v1::FineMapping model = settings;
           if (!model.has_n() && std::abs(*people) < 1e12) model.set_n(std::llround(*people));
           return Load(summary, ld, *priors, std::move(model));
         }});
  }
}

absl::StatusOr<std::vector<Locus>> FromRegions(const Files& files, const SharedPriors& priors,
                                               const v1::FineMapping& settings) {
  if (!client::IsBedPath(files.ld)) return BadInput("--regions needs a PLINK .bed file as --ld");
  CLIENT_ASSIGN_OR_RETURN(regions, ReadRegions(files.regions));
  CLIENT_ASSIGN_OR_RETURN(panel, OpenPanel(files.ld));
  CLIENT_ASSIGN_OR_RETURN(read, ReadSummary(files.summary, [&](const Association& row) {
                            return std::ranges::any_of(
                                regions, [&](const Region& region) { return region.Holds(row); });
                          }));
  const auto all = std::make_shared<const std::vector<Association>>(std::move(read));
  std::vector<Locus> loci;
  loci.reserve(regions.size());
  for (const Region& region : regions) {
    loci.push_back({region.name, [=, shared = panel]() -> absl::StatusOr<v1::FineMapping> {
                      std::vector<Association> rows;
                      std::ranges::copy_if(*all, std::back_inserter(rows),
                                           [&](const auto& row) { return region.Holds(row); });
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
