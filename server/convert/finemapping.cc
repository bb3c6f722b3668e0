#include "server/convert/finemapping.h"

#include <algorithm>

#include "core/models/finemapping/credible_sets.h"
#include "core/models/finemapping/finemapping.h"
#include "server/convert/table.h"

namespace sticky {

absl::StatusOr<Target> ToTarget(const v1::FineMapping& message, const Supervisor& supervisor) {
  constexpr int kMostNotes = 10;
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
                         .slab_sd = If(message.has_slab_sd(), message.slab_sd())};
  for (const std::string& calls : message.calls()) model.calls.push_back(ToBytes(calls));
  return MakeFineMappingTarget(model, supervisor);
}

v1::LocusResult ToMessage(const Locus& locus, const Summary& summary, const PooledDraws& draws) {
  v1::LocusResult message;
  for (const CredibleSet& set : FindCredibleSets(locus, summary, draws)) {
    v1::CredibleSet& added = *message.add_credible_sets();
    for (const int j : set.members) added.add_variants(locus.names[j]);
    added.set_coverage(set.coverage);
    added.set_least_correlation(set.least_correlation);
  }
  for (const double chance : CountSignals(draws)) message.add_signals(chance);
  message.mutable_z()->Assign(locus.z.begin(), locus.z.end());
  message.mutable_positions()->Assign(locus.positions.begin(), locus.positions.end());
  return message;
}

}  // namespace sticky
