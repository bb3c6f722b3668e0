// What the z-scores say of their error, a window of neighbours at a time.
#pragma once

#include <cmath>
#include <optional>

#include "core/models/finemapping/leads.h"
#include "core/models/finemapping/strays.h"

namespace sticky {

inline constexpr int kLocusWindow = 250;

// For a part θM of the covariance, the likelihood is highest where x'Mx = tr PM, with P the
// precision and x = Pz. Multiplying θ by their ratio leads there.
struct Balance {
  double Ratio() const { return expected > 0 ? found / expected : 1; }

  double found = 0;
  double expected = 0;
};

// For M = I.
struct NoiseBalance : Balance {
  // As a normal score. The ratio is taken as a chi-square over its degrees of freedom, whose cube
  // root is nearly normal.
  double Significance() const {
    const double variance = 2 * spread / (9 * expected * expected);
    return (std::cbrt(Ratio()) - 1 + variance) / std::sqrt(variance);
  }

  double spread = 0;  // tr P².
};

struct Evidence {
  NoiseBalance all_noise = {};  // Before any stray is allowed for.
  NoiseBalance noise = {};
  Balance ld = {};
  Balance polygenic = {};
  Strays strays;
  double distinct_strays = 0;  // Their expected number, with twins as one.
};

// It takes the leads' effects as unknown, and R as uncorrected. It judges the strays afresh, with
// the prior probability `share`. Nothing if the ridge is too small.
std::optional<Evidence> Examine(const Locus& locus, const LocusError& error, const Leads& leads,
                                const SignalPrior& prior, double share);

}  // namespace sticky
