#include "client/loci/alignment.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "client/loci/sample_sizes.h"
#include "client/status.h"
#include "client/tables/cells.h"

namespace sticky::loci {
namespace {

using Names = std::vector<std::string>;
using Warning = v1::Warning;

// Gives each variant a name of its own, and the model its positions and its numbers of people.
class Filler {
 public:
  explicit Filler(v1::FineMapping& model) : model_(model) {}

  // If it is `turned`, the model gets the effect of the row's other allele.
  void Add(const Association& row, double z, double position, bool turned = false) {
    rows_.push_back(row);
    v1::Variant& variant = *model_.add_variants();
    variant.set_chromosome(row.chromosome);
    variant.set_effect_allele(turned ? row.other_allele : row.effect_allele);
    variant.set_other_allele(turned ? row.effect_allele : row.other_allele);
    std::string name = row.id;
    if (names_.contains(name))
      absl::StrAppend(&name, ":", row.other_allele, ":", row.effect_allele);
    if (!names_.insert(name).second) absl::StrAppend(&name, "#", model_.z_size() + 1);
    model_.add_names(name);
    model_.add_z(turned ? -z : z);
    model_.add_positions(position);
    const bool counted = row.people >= 3 && row.people < 1e12;
    model_.add_people(counted ? row.people : std::nan(""));
    most_people_ = std::max(most_people_, counted ? row.people : 0);
  }

  void Finish() {
    if (!std::ranges::all_of(model_.positions(), [](double at) { return std::isfinite(at); }))
      model_.clear_positions();
    if (most_people_ > 0) {
      if (!model_.has_n()) model_.set_n(std::llround(most_people_));
      return;
    }
    // Only the ratios of these count.
    constexpr double kAnySize = 1e6;
    model_.clear_people();
    for (const double share : InferShares(rows_))
      model_.add_people(std::max(share * kAnySize, 3.0));
    model_.set_people_guessed(!model_.people().empty());
  }

 private:
  v1::FineMapping& model_;
  absl::flat_hash_set<std::string> names_;
  std::vector<Association> rows_;
  double most_people_ = 0;
};

// PLINK 2 gives the effect of the reference allele for some variants. The matrix may count those
// alleles, or the alternative ones throughout; the right choice makes close partners agree.
bool CountsAlternatives(std::span<const Association> rows, const v1::Matrix& ld) {
  double agreement = 0;
  for (size_t a = 0; a < rows.size(); ++a) {
    for (size_t b = 0; rows[a].effect_is_reference && b < rows.size(); ++b) {
      const double term =
          std::pow(ld.values(static_cast<int>(a * rows.size() + b)), 3) * rows[a].z * rows[b].z;
      if (!rows[b].effect_is_reference && std::isfinite(term)) agreement += term;
    }
  }
  return agreement < 0;
}

std::string OtherStrand(std::string allele) {
  std::ranges::reverse(allele);
  for (char& base : allele) {
    const size_t place = std::string_view("ACGT").find(base);
    base = place == std::string_view::npos ? '?' : "TGCA"[place];
  }
  return allele;
}

// Whether the row's effect is that of the variant's second allele. Nothing if it is of neither.
std::optional<bool> IsSwapped(const Association& row, const client::Genotypes::Variant& variant,
                              bool other_strand) {
  const bool cased = client::DifferOnlyInCase(variant.first, variant.second);
  const std::string first = cased ? variant.first : absl::AsciiStrToUpper(variant.first);
  const std::string second = cased ? variant.second : absl::AsciiStrToUpper(variant.second);
  std::string effect = cased ? row.written_effect_allele : row.effect_allele;
  if (other_strand) effect = OtherStrand(effect);
  const std::string other = other_strand ? OtherStrand(row.other_allele) : row.other_allele;
  if (effect.empty() || (effect == first && (other.empty() || other == second))) return false;
  if (effect == second && (other.empty() || other == first)) return true;
  return std::nullopt;
}

}  // namespace

void Note(Warning::Code code, const std::string& what, Names names, v1::FineMapping& model) {
  constexpr size_t kMostNames = 20;
  constexpr size_t kMostShown = 5;
  if (names.empty()) return;
  Warning& note = *model.add_notes();
  note.set_code(code);
  const size_t count = names.size();
  note.mutable_names()->Assign(names.begin(),
                               names.begin() + static_cast<int>(std::min(count, kMostNames)));
  names.resize(std::min(count, kMostShown));
  for (std::string& name : names) name = client::Excerpt(name);
  note.set_message(absl::StrCat(count, count == 1 ? " variant " : " variants ", what, ": ",
                                absl::StrJoin(names, ", "), count > kMostShown ? ", ..." : ""));
}

absl::Status AlignWithMatrix(std::span<const Association> rows, v1::Matrix ld,
                             v1::FineMapping& model) {
  if (ld.rows() != std::ssize(rows) || ld.columns() != ld.rows()) {
    return client::BadInput("the LD matrix is ", ld.rows(), " by ", ld.columns(),
                            ", but the summary has ", rows.size(),
                            " variants; it needs a row and a column for each, in the same order");
  }
  const bool marked = std::ranges::any_of(rows, &Association::flip);
  const bool turn = !marked && CountsAlternatives(rows, ld);
  Filler filler(model);
  absl::flat_hash_set<std::string> seen;
  Names repeated;
  Names turned;
  for (const Association& row : rows) {
    const auto [low, high] = std::minmax(row.effect_allele, row.other_allele);
    const bool fresh = seen.insert(absl::StrCat(row.id, "\n", low, "\n", high)).second;
    if (!fresh) repeated.push_back(row.id);
    const bool turns = row.flip || (turn && row.effect_is_reference);
    if (turns) turned.push_back(row.id);
    filler.Add(row, fresh ? row.z : std::nan(""), row.position, turns);
  }
  filler.Finish();
  *model.mutable_ld() = std::move(ld);
  Note(Warning::VARIANTS_DROPPED, "duplicated an earlier row, which is the one used", repeated,
       model);
  Note(Warning::ALLELES_ALIGNED,
       marked ? "had the effect turned, as the column flip asks"
              : "had the effect turned from REF to ALT, which the LD matrix counts",
       turned, model);
  return absl::OkStatus();
}

struct Panel::Match {
  int variant = -1;
  bool known = false;  // The panel has its id or position, whatever the alleles.
  bool swapped = false;
  bool other_strand = false;
  // Another that fits as well, with the alleles the other way round: an insertion and a deletion.
  int mirror = -1;
};

Panel::Panel(client::Genotypes genotypes)
    : genotypes_(std::move(genotypes)), by_id_(genotypes_.variants.size()) {
  std::iota(by_id_.begin(), by_id_.end(), 0);
  by_position_ = by_id_;
  const auto& variants = genotypes_.variants;
  std::ranges::stable_sort(by_id_, {}, [&](int v) -> const std::string& { return variants[v].id; });
  std::ranges::stable_sort(by_position_, {}, [&](int v) { return variants[v].position; });
}

Panel::Match Panel::Find(const Association& row) const {
  const auto& variants = genotypes_.variants;
  const auto named = std::ranges::equal_range(
      by_id_, row.id, {}, [&](int v) -> const std::string& { return variants[v].id; });
  std::vector<int> candidates(named.begin(), named.end());
  if (row.position > 0) {
    for (const int v : std::ranges::equal_range(by_position_, row.position, {}, [&](int at) {
           return static_cast<double>(variants[at].position);
         })) {
      if (row.chromosome.empty() || PlainChromosome(variants[v].chromosome) == row.chromosome)
        candidates.push_back(v);
    }
  }
  for (const bool other_strand : {false, true}) {
    Match match{.known = true, .other_strand = other_strand};
    for (const int v : candidates) {
      const std::optional<bool> swapped = IsSwapped(row, variants[v], other_strand);
      if (!swapped) continue;
      if (match.variant < 0) {
        match.variant = v;
        match.swapped = *swapped;
      } else if (*swapped != match.swapped &&
                 variants[v].first.size() != variants[v].second.size() &&
                 (variants[v].id == row.id) == (variants[match.variant].id == row.id)) {
        match.mirror = v;
      }
    }
    if (match.variant >= 0) return match;
  }
  return {.known = !candidates.empty()};
}

std::optional<bool> Panel::UsualSwap(std::span<const Match> matches) {
  constexpr int kMostToOne = 20;
  std::array<int, 2> counts{};
  for (const Match& match : matches)
    counts[match.swapped ? 1 : 0] += match.variant >= 0 && match.mirror < 0 ? 1 : 0;
  const auto [fewer, more] = std::minmax(counts[0], counts[1]);
  return more > kMostToOne * fewer ? std::optional(counts[1] > counts[0]) : std::nullopt;
}

absl::Status Panel::Align(std::span<const Association> rows, v1::FineMapping& model) const {
  if (std::ranges::any_of(rows, &Association::flip)) {
    return client::BadInput(
        "the column flip is for an LD matrix, but a panel is aligned by its alleles; remove the "
        "column");
  }
  std::vector<Match> matches;
  for (const Association& row : rows) matches.push_back(Find(row));
  // The strand of an A/T or C/G variant cannot be seen. If no other is flipped, nor is it.
  const bool one_strand = std::ranges::none_of(matches, &Match::other_strand);
  const std::optional<bool> swapped = UsualSwap(matches);
  Filler filler(model);
  absl::flat_hash_set<int> used;
  Names absent, clashing, repeated, ambiguous, mirrored, flipped,
      unaligned;  // NOLINT(readability-isolate-declaration)
  for (size_t k = 0; k < rows.size(); ++k) {
    const Association& row = rows[k];
    Match& match = matches[k];
    const bool palindrome =
        !row.other_allele.empty() && OtherStrand(row.effect_allele) == row.other_allele;
    if (match.variant < 0) {
      (match.known ? clashing : absent).push_back(row.id);
      continue;
    }
    if (match.mirror >= 0 && !swapped) {
      mirrored.push_back(row.id);
      continue;
    }
    if (match.mirror >= 0 && std::exchange(match.swapped, *swapped) != *swapped)
      match.variant = match.mirror;
    if (palindrome) ambiguous.push_back(row.id);
    if (palindrome && !one_strand) continue;
    if (!std::isnan(row.z) && !used.insert(match.variant).second) {
      repeated.push_back(row.id);
      continue;
    }
    if (match.other_strand) flipped.push_back(row.id);
    if (row.effect_allele.empty()) unaligned.push_back(row.id);
    model.add_calls(genotypes_.CallsOf(match.variant, match.swapped));
    filler.Add(row, row.z, static_cast<double>(genotypes_.variants[match.variant].position));
  }
  if (model.z().empty()) {
    return client::BadInput("none of the ", rows.size(),
                            " variants is in the panel with the same alleles, by id or by "
                            "position; check that both use the same build of the genome");
  }
  filler.Finish();
  model.set_panel_size(std::ssize(genotypes_.people));
  Note(Warning::VARIANTS_DROPPED, "dropped, as not in the panel", absent, model);
  Note(Warning::VARIANTS_DROPPED, "dropped, with other alleles in the panel", clashing, model);
  Note(Warning::VARIANTS_DROPPED, "dropped, as fitting both an insertion and a deletion", mirrored,
       model);
  Note(Warning::VARIANTS_DROPPED, "dropped, as a duplicate of an earlier row", repeated, model);
  Note(one_strand ? Warning::ALLELES_ALIGNED : Warning::VARIANTS_DROPPED,
       one_strand
           ? "of ambiguous strand (A/T or C/G) taken to be on the panel's, as all the others are"
           : "dropped, as ambiguous (A/T or C/G) where strands differ",
       ambiguous, model);
  Note(Warning::ALLELES_ALIGNED, "flipped to the panel's strand", flipped, model);
  Note(Warning::ALLELES_ALIGNED, "with no alleles taken to count the first allele of the .bim",
       unaligned, model);
  return absl::OkStatus();
}

}  // namespace sticky::loci
