// A small model needs no guess at where its modes may be. Every sub-model is fitted, and each that
// no flip makes heavier is a start.
#include <algorithm>
#include <cstdint>
#include <limits>
#include <map>
#include <utility>

#include "core/modes/starts/starts.h"
#include "core/numerics/range.h"

namespace sticky {
namespace {

constexpr double kExpansionsInFit = 14;  // About, counting all else that a fit does.

// A sub-model, as a bit for each term that can be out.
using Bits = uint64_t;

struct Entry {
  Bits bits;
  std::vector<int> members;
  size_t parent;  // The entry without its last term.
};

// The sub-models that heredity allows, each after its parent. None if there are more than `most`.
std::vector<Entry> List(const Spikes& spikes, std::span<const int> leaders, double most) {
  std::vector<Entry> entries = {{0, spikes.Members(std::vector<double>(spikes.kappa.size())), 0}};
  for (size_t bit = 0; bit < leaders.size(); ++bit) {
    const std::vector<int> term = spikes.Led({leaders[bit]});
    const std::vector<int> margins = Difference(spikes.Closure(term), term);
    for (size_t parent = 0, count = entries.size(); parent < count; ++parent) {
      const Entry& own = entries[parent];
      if (!std::ranges::includes(own.members, margins)) continue;
      entries.push_back({own.bits | Bits{1} << bit, Union(own.members, term), parent});
    }
    if (static_cast<double>(entries.size()) > most) return {};
  }
  return entries;
}

}  // namespace

void Census(Clues& clues, Search& search) {
  Laplace& laplace = clues.laplace;
  const SearchTuning& tuning = search.tuning();
  const std::vector<int> leaders = laplace.spikes().Leaders(Range(0, laplace.dimension()));
  if (leaders.size() > std::numeric_limits<Bits>::digits) return;
  const double fit_work =
      kExpansionsInFit * laplace.expandable().ExpandCost(laplace.dimension() / 2.0);
  const std::vector<Entry> entries = List(laplace.spikes(), leaders, tuning.cheap_work / fit_work);
  const State first = search.BestPeak();
  std::vector<std::optional<State>> peaks(entries.size());
  std::map<Bits, double> masses;
  for (size_t k = 0; k < entries.size() && !search.IsOver(); ++k) {
    auto fit = laplace.Fit(entries[k].members, peaks[entries[k].parent].value_or(first));
    if (!fit) continue;
    masses[entries[k].bits] = fit->log_mass;
    peaks[k] = std::move(fit->peak);
  }
  for (size_t k = 0; k < entries.size(); ++k) {
    if (!peaks[k]) continue;
    const double mass = masses[entries[k].bits];
    const auto gains = [&](int bit) {
      const auto other = masses.find(entries[k].bits ^ Bits{1} << bit);
      return other != masses.end() && other->second > mass;
    };
    if (mass > search.best().log_mass - tuning.lightest_kept &&
        std::ranges::none_of(Range(0, static_cast<int>(leaders.size())), gains))
      search.Try(entries[k].members, *peaks[k]);
  }
}

}  // namespace sticky
