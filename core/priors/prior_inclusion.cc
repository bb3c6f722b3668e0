// Call a term inner if it is a margin of another, and otherwise outer. Once the inner ones are
// chosen, each outer term is either barred or free, so only the inner ones need be enumerated.
#include "core/priors/prior_inclusion.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <set>

#include "core/numerics/random.h"

namespace sticky {
namespace {

constexpr double kMostWork = 3e7;  // In visits to terms.
constexpr double kMostSweeps = 1e6;

// The log of a sum, which is held as a multiple of its largest part so far.
struct LogSum {
  void Add(double log_part) {
    if (log_part == -kNeverSticks) return;
    const double top = std::max(log_part, largest);
    share = share * std::exp(largest - top) + std::exp(log_part - top);
    largest = top;
  }
  double value() const { return largest + std::log(share); }

  double largest = -kNeverSticks;
  double share = 0;
};

class Enumeration {
 public:
  Enumeration(const TermStructure& terms, const std::vector<double>& odds, const Weights& weights)
      : terms_(terms),
        odds_(odds),
        weights_(weights),
        in_(terms.count()),
        class_of_(terms.count()) {
    for (int t = 0; t < terms.count(); ++t) {
      if (!terms[t].above.empty()) Classify(t);
    }
    inner_classes_ = classes_.size();
    // Outer terms are alike if their margins are of the same classes.
    std::map<std::pair<double, std::multiset<size_t>>, size_t> known;
    for (int t = 0; t < terms.count(); ++t) {
      if (!terms[t].above.empty() || odds[t] == kNeverSticks) continue;
      std::multiset<size_t> key;
      for (const int margin : terms[t].margins) key.insert(class_of_[margin]);
      class_of_[t] = known.try_emplace({odds[t], key}, classes_.size()).first->second;
      classes_.resize(inner_classes_ + known.size());
      classes_[class_of_[t]].push_back(t);
    }
    counts_.resize(classes_.size());
    sums_.resize(classes_.size());
  }

  std::optional<std::vector<double>> Run() {
    if (inner_classes_ > kMostClasses || !Choose(0, 0, 0)) return std::nullopt;
    std::vector<double> inclusion(terms_.count(), 1.0);
    for (size_t c = 0; c < classes_.size(); ++c) {
      for (const int t : classes_[c])
        inclusion[t] = std::exp(sums_[c].value() - total_.value()) / Size(c);
    }
    return inclusion;
  }

 private:
  static constexpr size_t kMostClasses = 64;

  double Size(size_t c) const { return static_cast<double>(classes_[c].size()); }

  // Whether exchanging two main effects leaves the prior as it is. Only those whose interactions
  // are all outer are tried.
  bool AreTwins(int a, int b) const {
    const auto ties = [&](int own, int other) {
      std::multiset<std::pair<double, std::set<int>>> found;
      for (const int t : terms_[own].above) {
        std::set<int> rest(terms_[t].margins.begin(), terms_[t].margins.end());
        if (!terms_[t].above.empty()) rest.insert(-1 - own);
        rest.erase(own);
        if (!rest.contains(other) || !terms_[t].above.empty()) found.emplace(odds_[t], rest);
      }
      return found;
    };
    return terms_[a].margins.empty() && terms_[b].margins.empty() && odds_[a] == odds_[b] &&
           terms_[a].above.size() == terms_[b].above.size() && ties(a, b) == ties(b, a);
  }

  void Classify(int t) {
    size_t c = classes_.size() > kMostClasses ? classes_.size() : 0;
    while (c < classes_.size() && !AreTwins(classes_[c][0], t)) ++c;
    classes_.resize(std::max(classes_.size(), c + 1));
    classes_[class_of_[t] = c].push_back(t);
  }

  bool IsFree(int t) const {
    return std::ranges::all_of(terms_[t].margins, [this](int margin) { return in_[margin]; });
  }

  // Goes through how many of class c are in. False once that has taken too long.
  bool Choose(size_t c, int size, double log_weight) {
    if (c == inner_classes_) return AddOuter(size, log_weight);
    const std::vector<int>& members = classes_[c];
    bool in_time = true;
    for (size_t count = 0; in_time; ++count, ++size) {
      const auto chosen = static_cast<double>(count);
      counts_[c] = chosen;
      in_time = Choose(c + 1, size, log_weight);
      if (count == members.size() || !IsFree(members[count])) break;
      in_[members[count]] = true;
      log_weight +=
          std::log(odds_[members[0]] * weights_.Factor(size) * (Size(c) - chosen) / (chosen + 1));
    }
    for (const int t : members) in_[t] = false;
    return in_time;
  }

  bool AddOuter(int size, double log_weight) {
    double free = 0;
    for (size_t c = inner_classes_; c < classes_.size(); ++c) {
      counts_[c] = static_cast<double>(
          std::ranges::count_if(classes_[c], [this](int t) { return IsFree(t); }));
      free += counts_[c];
    }
    const auto [log_sum, mean] = SumOverFree(size, free);
    const bool independent = (weights_.features() & kSizeFactor) == 0;
    for (size_t c = inner_classes_; c < classes_.size(); ++c) {
      const double odds = odds_[classes_[c][0]];
      if (independent) log_weight += counts_[c] * std::log1p(odds);
      counts_[c] *= independent ? odds / (1 + odds) : mean;
    }
    if (!independent) log_weight += log_sum;
    total_.Add(log_weight);
    for (size_t c = 0; c < classes_.size(); ++c) sums_[c].Add(log_weight + std::log(counts_[c]));
    work_ += terms_.count() + 10 * static_cast<double>(classes_.size());
    return work_ < kMostWork;
  }

  // Over all choices among `free` terms of odds 1, beside `size` others: the log of their summed
  // weights, and the chance that any one of them is in.
  std::pair<double, double> SumOverFree(int size, double free) {
    const auto [entry, fresh] = over_free_.try_emplace({size, free});
    if (!fresh || free == 0) return entry->second;
    LogSum sum;
    LogSum chosen;
    double log_weight = 0;
    for (int count = 0; count <= free; ++count) {
      sum.Add(log_weight);
      chosen.Add(log_weight + std::log(count / free));
      log_weight += std::log(weights_.Factor(size + count) * (free - count) / (count + 1));
    }
    work_ += free;
    return entry->second = {sum.value(), std::exp(chosen.value() - sum.value())};
  }

  const TermStructure& terms_;
  const std::vector<double>& odds_;
  const Weights& weights_;
  std::vector<bool> in_;
  std::vector<size_t> class_of_;
  std::vector<std::vector<int>> classes_;  // The inner ones first.
  size_t inner_classes_ = 0;
  std::vector<double> counts_;  // By class, how many are in, or expected to be.
  std::vector<LogSum> sums_;
  LogSum total_;
  std::map<std::pair<int, double>, std::pair<double, double>> over_free_;
  double work_ = 0;
};

// Gibbs sampling, which averages conditional probabilities.
std::vector<double> Simulate(const TermStructure& terms, const std::vector<double>& odds,
                             const Weights& weights) {
  const int sweeps = static_cast<int>(std::min(4 * kMostWork / terms.count(), kMostSweeps));
  const int warmup = sweeps / 10;
  Random random(0, 0);
  std::vector<char> in(terms[terms.count() - 1].first + 1);
  std::vector<double> inclusion(terms.count());
  int size = 0;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (int t = 0; t < terms.count(); ++t) {
      char& own = in[terms[t].first];
      double probability = odds[t] == kNeverSticks ? 1 : own;
      if (odds[t] != kNeverSticks && terms.MayFlip(terms[t], [&](int i) { return in[i] != 0; })) {
        size -= own;
        probability = 1 - 1 / (1 + odds[t] * weights.Factor(size));
        own = random.Uniform() < probability ? 1 : 0;
        size += own;
      }
      if (sweep >= warmup) inclusion[t] += probability;
    }
  }
  for (double& sum : inclusion) sum /= sweeps - warmup;
  return inclusion;
}

}  // namespace

std::vector<double> PriorInclusions(const TermStructure& terms, const std::vector<double>& odds,
                                    const Weights& weights) {
  std::optional<std::vector<double>> exact = Enumeration(terms, odds, weights).Run();
  return exact ? *std::move(exact) : Simulate(terms, odds, weights);
}

}  // namespace sticky
