#include "client/loci/summary.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/loci/columns.h"
#include "client/status.h"
#include "client/tables/cells.h"
#include "client/tables/plink.h"

namespace sticky::loci {
namespace {

struct Names {
  Synonyms id = {"rsid",       "id",      "markerid", "snp",    "snpid",      "rs_id", "rs",
                 "variant_id", "variant", "name",     "marker", "markername", ""};
  Synonyms second_id = {"variant_id"};
  Synonyms chromosome = {"chromosome", "chrom", "chr"};
  Synonyms effect_allele = {"effect_allele", "a1", "allele1", "ea", "alt"};
  Synonyms other_allele = {"other_allele", "a2", "allele0", "allele2", "oa", "nea", "omitted"};
  Synonyms reference = {"ref"};
  Synonyms alternative = {"alt"};
  Synonyms test = {"test"};
  Synonyms remarks = {"extra"};
  Synonyms flip = {"flip"};
  // It is text, so that a fault in it, such as a list for several alleles, costs only the cell.
  Synonyms frequency = {"effect_allele_frequency",
                        "a1_freq",
                        "a1freq",
                        "af_allele2",
                        "eaf",
                        "maf",
                        "af",
                        "freq",
                        "freq1",
                        "frq"};

  Synonyms position = {"position", "base_pair_location", "pos", "bp", "ps", "genpos"};
  Synonyms beta = {"beta", "b", "effect", "log_or", "logor"};
  Synonyms ratio = {"odds_ratio", "or", "hazard_ratio"};
  Synonyms error = {"se", "standard_error", "log(or)_se", "stderr", "sebeta"};
  Synonyms z = {"z", "zscore", "z_score", "z_stat", "t_stat"};
  Synonyms people = {"obs_ct", "n"};
};

absl::StatusOr<Columns> ReadColumns(const std::string& path, std::span<const Region> regions) {
  const Names names;
  const auto in_a_region = [&](const std::vector<std::string>& header) {
    return [regions, chromosome = FindName(header, names.chromosome),
            position = FindName(header, names.position)](std::span<const std::string_view> cells) {
      if (chromosome < 0 || position < 0) return false;
      const std::string on = PlainChromosome(cells[chromosome]);
      const std::optional<double> at = client::ParseNumber(cells[position]);
      return !at || std::ranges::any_of(regions, [&](const Region& r) { return r.Holds(on, *at); });
    };
  };
  return Columns::Read(
      path,
      std::array{names.id, names.chromosome, names.effect_allele, names.other_allele,
                 names.reference, names.test, names.remarks, names.flip, names.frequency},
      std::array{names.position, names.beta, names.ratio, names.error, names.z, names.people},
      regions.empty() ? client::TableHints::RowFilter() : in_a_region);
}

struct Fields {
  explicit Fields(const Columns& table, const Names& names = {})
      : id(table.Find(names.id)),
        second_id(table.Find(names.second_id)),
        chromosome(table.Find(names.chromosome)),
        effect_allele(table.Find(names.effect_allele)),
        other_allele(table.Find(names.other_allele)),
        reference(table.Find(names.reference)),
        alternative(table.Find(names.alternative)),
        test(table.Find(names.test)),
        remarks(table.Find(names.remarks)),
        flip(table.Find(names.flip)),
        frequency(table.Find(names.frequency)),
        position(table.Find(names.position)),
        beta(table.Find(names.beta)),
        ratio(table.Find(names.ratio)),
        error(table.Find(names.error)),
        z(table.Find(names.z)),
        people(table.Find(names.people)) {
    const bool saige = table.Find({"allele2"}) && table.Find({"markerid", "af_allele2"});
    if (saige) std::swap(effect_allele, other_allele);
  }

  Cells id, second_id, chromosome, effect_allele, other_allele, reference, alternative, test,
      remarks, flip, frequency;
  Cells position, beta, ratio, error, z, people;
};

// Whether effects are on the scale that their column's name says. On the wrong one, most variants
// seem to be associated, and on the other they do not.
class ScaleCheck {
 public:
  // NaN for what the row lacks.
  void Add(double beta, double ratio, double error) {
    const bool is_ratio = std::isnan(beta);
    const double value = is_ratio ? ratio : beta;
    if (std::isnan(value) || !(error > 0)) return;
    Counts& counts = is_ratio ? ratios_ : betas_;
    const double as_beta = std::abs(value) / error;
    const double as_ratio = std::abs(std::log(value)) / error;
    const bool near_none = is_ratio ? value < 0.5 : value > 0.5 && value < 2;
    const auto [stated, other] =
        is_ratio ? std::pair(as_ratio, as_beta) : std::pair(as_beta, as_ratio);
    ++counts.rows;
    counts.negative += value < 0 ? 1 : 0;
    counts.odd += near_none && stated > kOddRatio * std::max(other, 1.0) ? 1 : 0;
  }

  absl::Status Check(const std::string& path, const Fields& at) const {
    const auto complain = [&](const Cells& column, const char* what) {
      return client::BadInput(path, ": the column ", client::Excerpt(column.name()), what,
                              "; if it is right as it is, give a column z in its place");
    };
    if (betas_.negative == 0 && betas_.MostlyOdd())
      return complain(at.beta, " looks like odds ratios, all positive and about 1, so name it OR");
    if (ratios_.negative > 0 || ratios_.MostlyOdd())
      return complain(at.ratio, " looks like logarithms, negative or about 0, so name it BETA");
    return absl::OkStatus();
  }

 private:
  static constexpr double kOddRatio = 2;
  static constexpr int kFewestRows = 10;

  struct Counts {
    bool MostlyOdd() const { return rows >= kFewestRows && 2 * odd > rows; }

    int64_t rows = 0;
    int64_t negative = 0;
    int64_t odd = 0;
  };

  Counts betas_;
  Counts ratios_;
};

double ReadZ(const Fields& at, int row, ScaleCheck& scale) {
  // REGENIE prints an effect even where its correction has failed.
  if (absl::StrContains(at.remarks.Text(row), "TEST_FAIL")) return std::nan("");
  const double beta = at.beta.Number(row);
  const double ratio = at.ratio.Number(row);
  const double error = at.error.Number(row);
  scale.Add(beta, ratio, error);
  const double z = (std::isnan(beta) ? std::log(ratio) : beta) / error;
  if (std::isfinite(z) && error > 0) return z;
  return std::isfinite(at.z.Number(row)) ? at.z.Number(row) : std::nan("");
}

absl::StatusOr<Association> ReadRow(const Fields& at, int row, ScaleCheck& scale) {
  const std::string flip = at.flip.Text(row);
  if (!flip.empty() && flip != "0" && flip != "1")
    return client::BadInput("the column flip must hold 0 or 1, not ", client::Excerpt(flip));
  const std::string effect = at.effect_allele.Text(row);
  const bool cased = std::ranges::any_of(
      std::array{at.other_allele, at.reference, at.alternative},
      [&](const Cells& other) { return client::DifferOnlyInCase(effect, other.Text(row)); });
  const auto allele = [&](const Cells& cells) {
    return cased ? cells.Text(row) : absl::AsciiStrToUpper(cells.Text(row));
  };
  Association found{
      .id = (at.id.Text(row).empty() ? at.second_id : at.id).Text(row),
      .chromosome = PlainChromosome(at.chromosome.Text(row)),
      .position = at.position.Number(row),
      .effect_allele = allele(at.effect_allele),
      .other_allele = allele(at.other_allele),
      .effect_is_reference = at.reference && allele(at.effect_allele) == allele(at.reference),
      .z = ReadZ(at, row, scale),
      .people = at.people.Number(row),
      .error = at.error.Number(row),
      .frequency = client::ParseNumber(at.frequency.Text(row)).value_or(std::nan("")),
      .written_effect_allele = effect,
      .flip = flip == "1"};
  if (found.other_allele.empty())
    found.other_allele = allele(found.effect_is_reference ? at.alternative : at.reference);
  if (found.id.empty()) {
    found.id = absl::StrFormat("%s:%.0f", found.chromosome, found.position);
    if (!found.effect_allele.empty())
      absl::StrAppend(&found.id, ":", found.other_allele, ":", found.effect_allele);
  }
  return found;
}

}  // namespace

absl::StatusOr<std::vector<Association>> ReadSummary(const std::string& path,
                                                     std::span<const Region> regions) {
  CLIENT_ASSIGN_OR_RETURN(table, ReadColumns(path, regions));
  const Fields at(table);
  const std::string found =
      "; its header has " + client::Excerpt(absl::StrJoin(table.header(), " "));
  if (!at.z && (!at.error || (!at.beta && !at.ratio)))
    return client::BadInput(path, ": it needs a column z, or beta or an odds ratio with se", found);
  if (!at.id && !at.position)
    return client::BadInput(path, ": it needs a column of ids, such as rsid, or of positions",
                            found);
  std::vector<Association> rows;
  ScaleCheck scale;
  for (int row = 0; row < table.rows(); ++row) {
    if (at.test && at.test.Text(row) != "ADD" && at.test.Text(row) != "ADD-CONDTL") continue;
    absl::StatusOr<Association> read = ReadRow(at, row, scale);
    if (!read.ok()) return client::BadInput(path, ": ", read.status().message());
    rows.push_back(*std::move(read));
  }
  if (rows.empty() && table.rows() > 0)
    return client::BadInput(path, ": it has no rows whose TEST is ADD");
  CLIENT_RETURN_IF_ERROR(scale.Check(path, at));
  return rows;
}

}  // namespace sticky::loci
