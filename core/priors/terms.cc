#include "core/priors/terms.h"

#include <cstdint>

namespace sticky {
namespace {

class TermGate : public Gate {
 public:
  TermGate(const TermStructure& terms, size_t dimension) : terms_(terms), in_(dimension) {}

  double Share(int i) const override { return MayFlip(i) ? 1 : 0; }
  bool MayLeave(int i) const override { return MayFlip(i); }
  void Add(int i) override { in_[i] = 1; }
  void Remove(int i) override { in_[i] = 0; }
  void Transfer(Archive& archive) override { archive(in_); }

 private:
  bool MayFlip(int i) const {
    const TermStructure::Term& term = terms_.Of(i);
    return term.size == 1 && terms_.MayFlip(term, [this](int j) { return in_[j] != 0; });
  }

  const TermStructure& terms_;
  std::vector<uint8_t> in_;
};

}  // namespace

TermStructure::TermStructure(std::vector<Term> terms) : terms_(std::move(terms)) {
  for (int t = 0; t < count(); ++t) {
    const Term& term = terms_[t];
    term_of_.insert(term_of_.end(), term.size, t);
    for (const int margin : term.margins) terms_[margin].above.push_back(t);
    if (term.tied()) features_ |= kTiedTerms;
    if (term.size > 1) features_ |= kWideTerms;
  }
}

bool TermStructure::MaySwap(int i, int j) const {
  const auto is_theirs = [&](const std::pair<int, int>& pair) {
    return std::minmax(pair.first, pair.second) == std::minmax(term_of_[i], term_of_[j]);
  };
  return !(Of(i).tied() || Of(j).tied()) || std::ranges::any_of(alike, is_theirs);
}

std::vector<int> TermStructure::Led(std::span<const int> members) const {
  std::vector<int> whole;
  for (const int i : members) {
    for (int k = 0; Of(i).first == i && k < Of(i).size; ++k) whole.push_back(i + k);
  }
  return whole;
}

std::vector<int> TermStructure::Closure(std::span<const int> members) const {
  std::vector<int> leaders;
  for (const int i : members) {
    leaders.push_back(Of(i).first);
    for (const int margin : Of(i).margins) leaders.push_back(terms_[margin].first);
  }
  std::ranges::sort(leaders);
  leaders.erase(std::ranges::unique(leaders).begin(), leaders.end());
  return Led(leaders);
}

std::unique_ptr<Gate> TermStructure::NewGate() const {
  return std::make_unique<TermGate>(*this, term_of_.size());
}

}  // namespace sticky
