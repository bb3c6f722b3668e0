#include "client/output/locus.h"

#include <algorithm>
#include <map>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/output/json.h"
#include "client/output/text.h"
#include "client/status.h"

namespace sticky::output {
namespace {

constexpr int kMostListed = 6;
constexpr double kLeastShown = 0.01;

// An older server says neither the coverage nor the prior.
double Coverage(const v1::LocusResult& locus) {
  return locus.coverage() > 0 ? locus.coverage() : 0.95;
}

std::string CountsLine(const char* title, const google::protobuf::RepeatedField<double>& chances) {
  std::vector<std::string> counts;
  for (int k = 0; k < chances.size(); ++k) {
    if (chances[k] >= kLeastShown) counts.push_back(absl::StrFormat("%d (%.2f)", k, chances[k]));
  }
  return counts.empty() ? "" : absl::StrCat(title, ": ", absl::StrJoin(counts, ", "), ".\n");
}

// Whether there is likely a signal beyond those that are named.
bool HasScatteredSignal(const v1::LocusResult& locus) {
  double chance = 0;
  for (int k = locus.credible_sets_size() + locus.unsure_signals_size() + 1;
       k < locus.signals_size(); ++k)
    chance += locus.signals(k);
  return locus.has_error() && chance > 0.5;
}

std::string ErrorLine(const v1::LocusError& error) {
  std::vector<std::string> parts;
  if (error.has_ld_samples())
    parts.push_back(absl::StrFormat("LD as from a panel of %.0f", error.ld_samples()));
  if (error.noise_sd() >= 0.005)
    parts.push_back(absl::StrFormat("noise of sd %.2f in each z-score", error.noise_sd()));
  if (error.strays() >= 0.5)
    parts.push_back(absl::StrFormat("%.1f stray z-scores", error.strays()));
  if (error.has_polygenic_sd())
    parts.push_back(absl::StrFormat("a polygenic effect of sd %.3f", error.polygenic_sd()));
  return parts.empty() ? "The z-scores fit the LD.\n"
                       : absl::StrCat("Allowed for: ", absl::StrJoin(parts, "; "), ".\n");
}

std::string Numbers(const google::protobuf::RepeatedField<double>& values) {
  const auto append = [](std::string* out, double value) { *out += Exact(value); };
  return "[" + absl::StrJoin(values, ",", append) + "]";
}

}  // namespace

absl::StatusOr<v1::Result> ReadLocus(const client::Client& client, const std::string& job_id) {
  v1::Result result;
  CLIENT_RETURN_IF_ERROR(client.StreamResult(job_id, [&](const v1::Result& chunk) {
    result.MergeFrom(chunk);
    return true;
  }));
  if (!result.has_locus()) return client::BadInput("the job is not one of fine-mapping");
  return result;
}

std::vector<int> SetsOfVariants(const v1::Result& result) {
  std::map<std::string, int> set_of;
  for (int s = 0; s < result.locus().credible_sets_size(); ++s) {
    for (const std::string& name : result.locus().credible_sets(s).variants()) set_of[name] = s;
  }
  std::vector<int> sets;
  for (const v1::Coordinate& variant : result.coordinates()) {
    const auto found = set_of.find(variant.name());
    sets.push_back(found == set_of.end() ? -1 : found->second);
  }
  return sets;
}

std::string LocusNotes(const v1::LocusResult& locus) {
  std::string text;
  if (locus.credible_sets().empty())
    text = absl::StrFormat("No signal is sure enough for a %g%% credible set.\n",
                           100 * Coverage(locus));
  for (const v1::UnsureSignal& signal : locus.unsure_signals()) {
    absl::StrAppendFormat(
        &text, "No set for %s: the probability of a signal among it and its partners is %.3f.\n",
        Printable(signal.variant()), signal.probability());
  }
  if (HasScatteredSignal(locus)) {
    text +=
        "No set for any other signal: its probability is spread over variants that hardly "
        "correlate, as the prior's is.\n";
  }
  return text + CountsLine("Number of signals, with its probability", locus.signals()) +
         CountsLine("Under the prior alone", locus.prior_signals()) +
         (locus.has_error() ? ErrorLine(locus.error()) : "");
}

std::string LocusText(const v1::LocusResult& locus) {
  if (locus.signals().empty()) return "";
  if (locus.credible_sets().empty()) return LocusNotes(locus);
  std::vector<Row> rows = {{"set", "variants", "size", "coverage", "least |r|"}};
  for (const v1::CredibleSet& set : locus.credible_sets()) {
    const int size = set.variants_size();
    rows.push_back({absl::StrCat(rows.size()),
                    absl::StrJoin(set.variants().begin(),
                                  set.variants().begin() + std::min(size, kMostListed), ", ") +
                        (size > kMostListed ? ", ..." : ""),
                    absl::StrCat(size), absl::StrFormat("%.3f", set.coverage()),
                    absl::StrFormat("%.2f", set.least_correlation())});
  }
  return absl::StrFormat("%g%% credible sets:\n%s\n%s", 100 * Coverage(locus), Aligned(rows, 2),
                         LocusNotes(locus));
}

std::string LocusJson(const v1::LocusResult& locus, const v1::Result& with_effects) {
  std::string text;
  const auto add = [&](const char* key, const std::string& value) {
    absl::StrAppend(&text, ",\n\"", key, "\":", value);
  };
  add("credible_sets", ToJsonList(locus.credible_sets()));
  add("signals", Numbers(locus.signals()));
  if (!locus.has_error()) return text;
  add("prior_signals", Numbers(locus.prior_signals()));
  add("coverage", Exact(locus.coverage()));
  add("unsure_signals", ToJsonList(locus.unsure_signals()));
  add("locus_error", ToJson(locus.error()));
  add("stray", Numbers(locus.stray()));
  std::vector<std::string> alpha;
  std::vector<std::string> factors;
  for (const v1::SingleEffect& effect : with_effects.single_effects()) {
    alpha.push_back(Numbers(effect.alpha()));
    factors.push_back(Numbers(effect.lbf_variable()));
  }
  add("alpha", "[" + absl::StrJoin(alpha, ",\n") + "]");
  add("lbf_variable", "[" + absl::StrJoin(factors, ",\n") + "]");
  return text;
}

std::string VariantsCsv(const v1::Result& result) {
  const v1::LocusResult& locus = result.locus();
  const std::vector<int> sets = SetsOfVariants(result);
  std::string text =
      "name,chromosome,position,effect_allele,other_allele,z,inclusion,mcse,set,stray\n";
  for (int j = 0; j < result.coordinates_size(); ++j) {
    const v1::Coordinate& coordinate = result.coordinates(j);
    const v1::Variant& variant =
        j < result.variants_size() ? result.variants(j) : v1::Variant::default_instance();
    const Row cells = {
        CsvText(coordinate.name()),
        CsvText(variant.chromosome()),
        j < locus.positions_size() ? absl::StrFormat("%.15g", locus.positions(j)) : "",
        CsvText(variant.effect_allele()),
        CsvText(variant.other_allele()),
        Exact(locus.z(j)),
        Exact(coordinate.inclusion()),
        Exact(coordinate.mcse()),
        sets[j] < 0 ? "" : absl::StrCat(sets[j] + 1),
        j < locus.stray_size() ? Exact(locus.stray(j)) : ""};
    absl::StrAppend(&text, absl::StrJoin(cells, ","), "\n");
  }
  return text;
}

}  // namespace sticky::output
