// Whether a longer run would converge, and how much longer.
#pragma once

#include <span>
#include <vector>

#include "core/chain/chain.h"

namespace sticky {

struct Outlook {
  // How many times as long the run must be. At most 1 if its errors are small and its chains agree.
  double factor = 0;
  // False if the chains are too short to measure their own errors. The factor is then a floor.
  bool measured = false;
  // The coordinates on which chains have settled in different modes, and never crossed.
  std::vector<int> apart;
};

// Every chain must have its averages, which `summary` pools. `mcse` is the error that is wanted.
Outlook OutlookOf(const Target& target, const Summary& summary,
                  std::span<const Chain* const> chains, double mcse);

}  // namespace sticky
