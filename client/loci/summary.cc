#include "client/loci/summary.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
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
        beta(table.Find({"beta", "b", "effect", "log_or", "logor"})),
        ratio(table.Find({"odds_ratio", "or", "hazard_ratio"})),
        error(table.Find({"se", "standard_error", "log(or)_se", "stderr", "sebeta"})),
        z(table.Find({"z", "zscore", "z_score", "z_stat", "t_stat"})),
        people(table.Find({"obs_ct", "n"})) {
    const bool saige = table.Find({"allele2"}) >= 0 && table.Find({"markerid", "af_allele2"}) >= 0;
    if (saige) std::swap(effect_allele, other_allele);
  }

  int id, second_id, chromosome, position, effect_allele, other_allele, reference, alternative,
      test;
  int beta, ratio, error, z, people;
};

absl::StatusOr<double> ReadZ(const TextTable& table, const Columns& at) {
  CLIENT_ASSIGN_OR_RETURN(beta, table.Number(at.beta));
  CLIENT_ASSIGN_OR_RETURN(ratio, table.Number(at.ratio));
  CLIENT_ASSIGN_OR_RETURN(error, table.Number(at.error));
  CLIENT_ASSIGN_OR_RETURN(given, table.Number(at.z));
  const double z = (std::isnan(beta) ? std::log(ratio) : beta) / error;
  if (std::isfinite(z) && error > 0) return z;
  return std::isfinite(given) ? given : std::nan("");
}

absl::StatusOr<Association> ReadRow(const TextTable& table, const Columns& at) {
  CLIENT_ASSIGN_OR_RETURN(position, table.Number(at.position));
  CLIENT_ASSIGN_OR_RETURN(z, ReadZ(table, at));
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
                  .written_effect_allele = std::string(effect)};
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
  bool any = false;
  while (true) {
    CLIENT_ASSIGN_OR_RETURN(more, table.Next());
    if (!more) break;
    if (at.test >= 0 && table.Text(at.test) != "ADD" && table.Text(at.test) != "ADD-CONDTL")
      continue;
    any = true;
    CLIENT_ASSIGN_OR_RETURN(row, ReadRow(table, at));
    if (!wanted || wanted(row)) rows.push_back(std::move(row));
  }
  if (!any)
    return client::BadInput(path, ": it has no rows", at.test >= 0 ? " whose TEST is ADD" : "");
  return rows;
}

}  // namespace sticky::loci
