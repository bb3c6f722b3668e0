#include "client/loci/summary.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/loci/text_table.h"
#include "client/status.h"
#include "client/tables/plink.h"

namespace sticky::loci {
namespace {

std::string Upper(std::string_view text) { return absl::AsciiStrToUpper(std::string(text)); }

// Where each thing is, or -1.
struct Columns {
  explicit Columns(const TextTable& table)
      : id(table.Find({"rsid", "id", "markerid", "snp", "snpid", "rs_id", "rs", "variant_id",
                       "variant", "name", "marker", "markername", ""})),
        second_id(table.Find({"variant_id"})),
        chromosome(table.Find({"chromosome", "chrom", "chr"})),
        position(table.Find({"position", "base_pair_location", "pos", "bp", "ps", "genpos"})),
        effect_allele(table.Find({"effect_allele", "a1", "allele1", "ea", "alt"})),
        other_allele(
            table.Find({"other_allele", "a2", "allele0", "allele2", "oa", "nea", "omitted"})),
        reference(table.Find({"ref"})),
        alternative(table.Find({"alt"})),
        test(table.Find({"test"})),
        remarks(table.Find({"extra"})),
        flip(table.Find({"flip"})),
        beta(table.Find({"beta", "b", "effect", "log_or", "logor"})),
        ratio(table.Find({"odds_ratio", "or", "hazard_ratio"})),
        error(table.Find({"se", "standard_error", "log(or)_se", "stderr", "sebeta"})),
        z(table.Find({"z", "zscore", "z_score", "z_stat", "t_stat"})),
        people(table.Find({"obs_ct", "n"})) {
    const bool saige = table.Find({"allele2"}) >= 0 && table.Find({"markerid", "af_allele2"}) >= 0;
    if (saige) std::swap(effect_allele, other_allele);
  }

  int id, second_id, chromosome, position, effect_allele, other_allele, reference, alternative,
      test, remarks, flip;
  int beta, ratio, error, z, people;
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

  absl::Status Check(const std::string& path, const TextTable& table, const Columns& at) const {
    const auto complain = [&](int column, const char* what) {
      return client::BadInput(path, ": the column ", client::Excerpt(table.header()[column]), what,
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

absl::StatusOr<double> ReadZ(const TextTable& table, const Columns& at, ScaleCheck& scale) {
  // REGENIE prints an effect even where its correction has failed.
  if (absl::StrContains(std::string(table.Text(at.remarks)), "TEST_FAIL")) return std::nan("");
  CLIENT_ASSIGN_OR_RETURN(beta, table.Number(at.beta));
  CLIENT_ASSIGN_OR_RETURN(ratio, table.Number(at.ratio));
  CLIENT_ASSIGN_OR_RETURN(error, table.Number(at.error));
  CLIENT_ASSIGN_OR_RETURN(given, table.Number(at.z));
  scale.Add(beta, ratio, error);
  const double z = (std::isnan(beta) ? std::log(ratio) : beta) / error;
  if (std::isfinite(z) && error > 0) return z;
  return std::isfinite(given) ? given : std::nan("");
}

absl::StatusOr<Association> ReadRow(const TextTable& table, const Columns& at, ScaleCheck& scale) {
  CLIENT_ASSIGN_OR_RETURN(position, table.Number(at.position));
  CLIENT_ASSIGN_OR_RETURN(z, ReadZ(table, at, scale));
  CLIENT_ASSIGN_OR_RETURN(people, table.Number(at.people));
  const std::string_view effect = table.Text(at.effect_allele);
  const bool cased = std::ranges::any_of(
      std::array{at.other_allele, at.reference, at.alternative},
      [&](int column) { return client::DifferOnlyInCase(effect, table.Text(column)); });
  const auto allele = [&](int column) {
    return cased ? std::string(table.Text(column)) : Upper(table.Text(column));
  };
  Association row{.id = std::string(table.Text(table.Text(at.id).empty() ? at.second_id : at.id)),
                  .chromosome = PlainChromosome(table.Text(at.chromosome)),
                  .position = position,
                  .effect_allele = allele(at.effect_allele),
                  .other_allele = allele(at.other_allele),
                  .effect_is_reference = false,
                  .z = z,
                  .people = people,
                  .written_effect_allele = std::string(effect),
                  .flip = table.Text(at.flip) == "1"};
  row.effect_is_reference = at.reference >= 0 && row.effect_allele == allele(at.reference);
  if (row.other_allele.empty())
    row.other_allele = allele(row.effect_is_reference ? at.alternative : at.reference);
  if (row.id.empty()) {
    row.id = absl::StrFormat("%s:%.0f", row.chromosome, position);
    if (!row.effect_allele.empty())
      absl::StrAppend(&row.id, ":", row.other_allele, ":", row.effect_allele);
  }
  return row;
}

}  // namespace

std::string PlainChromosome(std::string_view name) {
  std::string plain = Upper(name);
  if (plain.starts_with("CHR")) plain.erase(0, 3);
  if (plain.size() > 1 && plain[0] == '0') plain.erase(0, 1);
  return plain == "X" ? "23" : plain;
}

absl::StatusOr<std::vector<Association>> ReadSummary(
    const std::string& path, const std::function<bool(const Association&)>& wanted) {
  CLIENT_ASSIGN_OR_RETURN(table, TextTable::Open(path));
  table.TakeHeader();
  const Columns at(table);
  const std::string found =
      "; its header has " + client::Excerpt(absl::StrJoin(table.header(), " "));
  if (at.z < 0 && (at.error < 0 || (at.beta < 0 && at.ratio < 0)))
    return client::BadInput(path, ": it needs a column z, or beta or an odds ratio with se", found);
  if (at.id < 0 && at.position < 0)
    return client::BadInput(path, ": it needs a column of ids, such as rsid, or of positions",
                            found);
  std::vector<Association> rows;
  ScaleCheck scale;
  bool any = false;
  while (true) {
    CLIENT_ASSIGN_OR_RETURN(more, table.Next());
    if (!more) break;
    if (at.test >= 0 && table.Text(at.test) != "ADD" && table.Text(at.test) != "ADD-CONDTL")
      continue;
    any = true;
    CLIENT_ASSIGN_OR_RETURN(row, ReadRow(table, at, scale));
    if (const std::string_view flip = table.Text(at.flip);
        !flip.empty() && flip != "0" && !row.flip)
      return client::BadInput(path, ": the column flip must hold 0 or 1, not ",
                              client::Excerpt(flip));
    if (!wanted || wanted(row)) rows.push_back(std::move(row));
  }
  if (!any)
    return client::BadInput(path, ": it has no rows", at.test >= 0 ? " whose TEST is ADD" : "");
  CLIENT_RETURN_IF_ERROR(scale.Check(path, table, at));
  return rows;
}

}  // namespace sticky::loci
