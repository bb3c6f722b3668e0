#include "core/models/finemapping/credible_sets.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/numerics/range.h"

namespace sticky {
namespace {

constexpr double kLeastUnsure = 0.25;
// With the signal's likeliest variant.
constexpr double kLeastCorrelation = 0.4;
constexpr size_t kMostSeeds = 100;
constexpr size_t kMostCompared = 1000;
// A variant belongs to another signal if it is in beside this one more than a few times, and at
// over this share of its rate in the other draws.
constexpr double kMostOverlap = 0.7;
constexpr double kFewOverlaps = 2;

struct Signal {
  std::vector<int> members;
  std::vector<double> gains;  // The probability that each is in while no earlier one is.
  double presence = 0;        // The share of the draws that have one of them.
};

double LeastCorrelation(const Locus& locus, std::span<const int> members) {
  double least = 1;
  for (const double r :
       locus.ld.Part(members.first(std::min(members.size(), kMostCompared))).values)
    least = std::min(least, std::abs(r));
  return least;
}

class Finder {
 public:
  Finder(const Locus& locus, double coverage, const Summary& summary, const PooledDraws& draws)
      : locus_(locus),
        coverage_(coverage),
        summary_(summary),
        draws_(draws.size()),
        places_(locus.size()),
        free_(Range(0, locus.size())) {
    for (size_t k = 0; k < draws.size(); ++k) {
      draws[k].ForEach([&](int j, double value) {
        if (value != 0) places_[j].push_back(k);
      });
    }
    std::ranges::stable_sort(free_, std::greater(), [this](int j) { return Inclusion(j); });
  }

  Signals Run() && {
    Signals signals{.sets = FindSets()};
    for (size_t tried = 0; tried < kMostSeeds && !free_.empty(); ++tried) {
      const int seed = free_[0];
      const Signal signal = Gather(seed);
      if (signal.presence >= kLeastUnsure && signal.presence < coverage_)
        signals.unsure.push_back({seed, signal.presence});
      Take(signal.members);
    }
    return signals;
  }

 private:
  void Take(const std::vector<int>& members) {
    std::vector<bool> taken(locus_.size());
    for (const int j : members) taken[j] = true;
    std::erase_if(free_, [&](int j) { return taken[j]; });
  }

  std::vector<CredibleSet> FindSets() {
    std::vector<CredibleSet> sets;
    // The seed of a group that is too unsure may still belong to another.
    for (size_t tried = 0, failed = 0; tried < kMostSeeds && failed < free_.size(); ++tried) {
      const Signal signal = Gather(free_[failed]);
      if (signal.presence < coverage_) {
        ++failed;
        continue;
      }
      const CredibleSet& set = sets.emplace_back(Trim(signal));
      const auto taken = [&](int j) { return std::ranges::count(set.candidates, j) > 0; };
      failed -= std::ranges::count_if(std::span(free_).first(failed), taken);
      Take(set.candidates);
    }
    return sets;
  }

  double Inclusion(int j) const { return summary_.estimates[j].inclusion; }

  Signal Gather(int seed) const {
    const std::vector<double> correlations = locus_.Correlations(seed);
    std::vector<bool> covered(draws_);
    Signal signal;
    for (const int j : free_) {
      if (std::abs(correlations[j]) < kLeastCorrelation) continue;
      const auto visits = static_cast<double>(places_[j].size());
      const auto overlaps = static_cast<double>(
          std::ranges::count_if(places_[j], [&](size_t k) { return covered[k]; }));
      if (overlaps > kFewOverlaps && overlaps * (1 - signal.presence + 1e-9) >
                                         kMostOverlap * (visits - overlaps) * signal.presence)
        continue;
      signal.members.push_back(j);
      signal.gains.push_back(Inclusion(j) * (1 - overlaps / std::max(visits, 1.0)));
      for (const size_t k : places_[j]) covered[k] = true;
      signal.presence += (visits - overlaps) / static_cast<double>(draws_);
    }
    return signal;
  }

  // The draws say whether the signal is there, and the more precise estimates share it out.
  CredibleSet Trim(const Signal& signal) const {
    const double total = std::reduce(signal.gains.begin(), signal.gains.end());
    CredibleSet set{.candidates = signal.members};
    for (size_t k = 0; k < signal.members.size() && set.coverage < coverage_; ++k) {
      const int j = signal.members[k];
      set.members.push_back(j);
      set.coverage = std::min(set.coverage + signal.gains[k] * signal.presence / total, 1.0);
      if (Inclusion(j) >= coverage_) set.coverage = Inclusion(j);
    }
    set.least_correlation = LeastCorrelation(locus_, set.members);
    return set;
  }

  const Locus& locus_;
  const double coverage_;
  const Summary& summary_;
  const size_t draws_;
  std::vector<std::vector<size_t>> places_;  // The draws that have each variant.
  std::vector<int> free_;                    // The variants in no set, the likeliest first.
};

}  // namespace

Signals FindSignals(const LocusFit& fit, const Summary& summary, const PooledDraws& draws) {
  return draws.size() == 0 ? Signals() : Finder(fit.locus, fit.coverage, summary, draws).Run();
}

std::vector<double> CountSignals(const PooledDraws& draws) {
  std::vector<double> chances;
  for (size_t k = 0; k < draws.size(); ++k) {
    size_t count = 0;
    draws[k].ForEach([&](int /*j*/, double value) { count += value != 0 ? 1 : 0; });
    chances.resize(std::max(chances.size(), count + 1));
    ++chances[count];
  }
  for (double& chance : chances) chance /= static_cast<double>(draws.size());
  return chances;
}

std::vector<double> CountPriorSignals(std::span<const double> odds) {
  constexpr double kNegligible = 1e-12;
  std::vector<double> chances = {1};
  for (const double each : odds) {
    const double chance = 1 - 1 / (1 + each);
    chances.push_back(0);
    for (size_t k = chances.size(); k-- > 0;)
      chances[k] = (1 - chance) * chances[k] + (k > 0 ? chance * chances[k - 1] : 0);
    if (chances.back() < kNegligible) chances.pop_back();
  }
  return chances;
}

}  // namespace sticky
