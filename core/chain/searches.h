#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/chain/plan.h"
#include "core/modes/sub_models.h"

namespace sticky {

// The searches for modes of a job's first chains. Each depends on the seed and its number alone,
// and different ones may run at once.
class Searches {
 public:
  // For a job of so many chains, in all its shards. The plan must outlive it.
  Searches(const Plan& plan, int chains);

  // None if the target has no modes.
  int count() const { return static_cast<int>(findings_.size()); }
  // It is not done if `wanted` returns false meanwhile.
  void Run(int number, const std::function<bool()>& wanted = nullptr);
  bool IsDone(int number) const { return findings_[number].has_value(); }
  bool AreDone() const;

  // With the target's own. The first chains start at one heavy mode each, so that R-hat shows
  // whether they cross. Any other starts where its own guess led, unless that is too light.
  KnownModes Pool() const;

 private:
  SubModelSearch Search(Allowance& allowance) const;

  const Plan& plan_;
  std::vector<std::optional<SubModelSearch::Findings>> findings_;
};

}  // namespace sticky
