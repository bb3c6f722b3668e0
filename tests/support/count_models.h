// Simulated Poisson and binomial regressions, sound or not, for the checks of a model.
#pragma once

#include <cstdint>

namespace sticky::testing {

struct CountFaults {
  // Above 1, the counts have this many times their family's variance.
  double dispersion = 1;
  // The offset is the exposure itself, of up to 15. Otherwise any offset is its logarithm.
  bool raw_offset = false;
  int fewest_rows = 8;
};

// The numbers of models that raised each warning.
struct Alarms {
  int overdispersed = 0;
  int unlogged = 0;
};

// Fits and checks `models` regressions. The seed chooses each one's shape: its family; up to 1,000
// rows; 2 to 60 columns, which may be correlated, rare indicators or heavy-tailed; a mean from 0.02
// to 1,000, or from 0.5 if it has a fault; 2 to 2,000 trials; and an offset, often all positive.
Alarms CountAlarms(int models, const CountFaults& faults, uint64_t first_seed = 0);

}  // namespace sticky::testing
