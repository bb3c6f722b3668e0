#include "core/chain/searches.h"

#include <algorithm>
#include <utility>

namespace sticky {

Searches::Searches(const Plan& plan, int chains)
    : plan_(plan),
      findings_(plan.target->calibration.modes.empty()
                    ? 0
                    : std::min(chains, plan.options.search.most_searches)) {}

SubModelSearch Searches::Search(Allowance& allowance) const {
  const Target& target = *plan_.target;
  return {*target.potential, target.spikes, target.calibration.typical, allowance,
          plan_.options.search};
}

void Searches::Run(int number, const std::function<bool()>& wanted) {
  Random random(plan_.options.seed, Random::max() - 1 - number);  // No chain has this stream.
  Allowance allowance(0, wanted);
  SubModelSearch::Findings findings =
      Search(allowance).SearchAgain(plan_.target->calibration.modes[0], number, random);
  if (!allowance.IsWithdrawn()) findings_[number] = std::move(findings);
}

bool Searches::AreDone() const {
  return std::ranges::all_of(findings_, [](const auto& findings) { return findings.has_value(); });
}

KnownModes Searches::Pool() const {
  KnownModes known{plan_.target->calibration.modes, {}};
  const size_t before = known.modes.size();
  for (const auto& findings : findings_) {
    if (!findings) continue;
    for (const Mode& mode : findings->modes) {
      if (std::ranges::count(known.modes, mode) == 0) known.modes.push_back(mode);
    }
  }
  if (Allowance unlimited; known.modes.size() > before)
    known.modes = Search(unlimited).Pool(known.modes);

  const auto is_heavy = [&](const Mode& mode) {
    return mode.log_basin > known.modes[0].log_basin - plan_.options.search.lightest_start;
  };
  std::ranges::copy_if(known.modes, std::back_inserter(known.starts), is_heavy);
  for (size_t number = known.starts.size(), heavy = number; number < findings_.size(); ++number) {
    const std::optional<Mode> own = findings_[number] ? findings_[number]->own : std::nullopt;
    known.starts.push_back(own && is_heavy(*own) ? *own : known.modes[number % heavy]);
  }
  return known;
}

}  // namespace sticky
