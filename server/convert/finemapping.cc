#include "server/convert/finemapping.h"

#include <algorithm>
#include <cmath>

#include "core/models/finemapping/credible_sets.h"
#include "core/models/finemapping/finemapping.h"
#include "core/models/finemapping/single_effects.h"
#include "server/convert/table.h"

namespace sticky {
namespace {

void Assign(const std::vector<double>& values, google::protobuf::RepeatedField<double>& field) {
  field.Assign(values.begin(), values.end());
}

v1::LocusResult ToMessage(const LocusFit& fit, const Signals& signals, const PooledDraws& draws) {
  const Locus& locus = fit.locus;
  v1::LocusResult message;
  for (const CredibleSet& set : signals.sets) {
    v1::CredibleSet& added = *message.add_credible_sets();
    for (const int j : set.members) added.add_variants(locus.names[j]);
    added.set_coverage(set.coverage);
    added.set_least_correlation(set.least_correlation);
  }
  for (const UnsureSignal& signal : signals.unsure) {
    v1::UnsureSignal& added = *message.add_unsure_signals();
    added.set_variant(locus.names[signal.variant]);
    added.set_probability(signal.probability);
  }
  message.set_coverage(fit.coverage);
  Assign(CountSignals(draws), *message.mutable_signals());
  Assign(CountPriorSignals(fit.odds), *message.mutable_prior_signals());
  Assign(locus.z, *message.mutable_z());
  Assign(locus.positions, *message.mutable_positions());
  Assign(fit.error.stray, *message.mutable_stray());
  v1::LocusError& error = *message.mutable_error();
  error.set_noise_sd(std::sqrt(fit.error.noise));
  if (fit.error.ld > 0) error.set_ld_samples(fit.ld_samples);
  error.set_strays(fit.error.Strays());
  if (fit.polygenic) error.set_polygenic_sd(std::sqrt(fit.error.polygenic));
  return message;
}

}  // namespace

absl::StatusOr<Target> ToTarget(const v1::FineMapping& message, const Supervisor& supervisor) {
  constexpr int kMostNotes = 10;
  constexpr size_t kLongestVariant = 1'000'000;
  constexpr size_t kLongestNote = 50'000;
  if (message.notes_size() > kMostNotes ||
      std::ranges::any_of(message.notes(),
                          [](const auto& note) { return note.ByteSizeLong() > kLongestNote; }))
    return Invalid("there may be ", kMostNotes, " notes, of ", kLongestNote, " bytes each");
  const v1::Matrix& ld = message.ld();
  if (ld.rows() != ld.columns() || int64_t{ld.rows()} * ld.columns() != ld.values_size()) {
    return Invalid("`ld` has ", ld.rows(), " rows, ", ld.columns(), " columns and ",
                   ld.values_size(), " values; it must be square, with a row for each of the ",
                   message.z_size(), " variants");
  }
  FineMappingModel model{.names = ToVector(message.names()),
                         .z = ToVector(message.z()),
                         .positions = ToVector(message.positions()),
                         .people = ToVector(message.people()),
                         .inclusion = ToVector(message.inclusion()),
                         .weights = ToVector(message.weights()),
                         .ld = ToSpan(ld.values()),
                         .panel_size = message.panel_size(),
                         .n = If(message.has_n(), message.n()),
                         .ld_samples = If(message.has_ld_samples(), message.ld_samples()),
                         .ld_in_sample = message.ld_in_sample(),
                         .slab_sd = If(message.has_slab_sd(), message.slab_sd()),
                         .people_guessed = message.people_guessed(),
                         .polygenic = message.polygenic()};
  if (message.has_coverage()) model.coverage = message.coverage();
  for (const v1::Variant& variant : message.variants()) {
    if (variant.ByteSizeLong() > kLongestVariant)
      return Invalid("a variant's chromosome and alleles may have ", kLongestVariant, " bytes");
    model.variants.push_back(
        {variant.chromosome(), variant.effect_allele(), variant.other_allele()});
  }
  for (const std::string& calls : message.calls()) model.calls.push_back(ToBytes(calls));
  return MakeFineMappingTarget(model, supervisor);
}

std::deque<v1::Result> ToChunks(const LocusFit& fit, const Summary& summary,
                                const PooledDraws& draws, size_t chunk_bytes) {
  const Signals signals = FindSignals(fit, summary, draws);
  std::deque<v1::Result> chunks(1);
  *chunks[0].mutable_locus() = ToMessage(fit, signals, draws);
  for (const SingleEffect& effect : FindSingleEffects(fit, signals.sets, draws)) {
    v1::SingleEffect& added = *chunks.emplace_back().add_single_effects();
    Assign(effect.alpha, *added.mutable_alpha());
    Assign(effect.log_bayes_factors, *added.mutable_lbf_variable());
  }
  for (size_t bytes = chunk_bytes; const Variant& variant : fit.locus.variants) {
    if (bytes >= chunk_bytes) {
      chunks.emplace_back();
      bytes = 0;
    }
    v1::Variant& added = *chunks.back().add_variants();
    added.set_chromosome(variant.chromosome);
    added.set_effect_allele(variant.effect_allele);
    added.set_other_allele(variant.other_allele);
    bytes += added.ByteSizeLong() + 4;
  }
  return chunks;
}

}  // namespace sticky
