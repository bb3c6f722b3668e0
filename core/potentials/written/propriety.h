// Signs that a written density is improper. Each gives an error that names the cause.
#pragma once

#include "core/potentials/written/density.h"

namespace sticky {

// Whether it dies away as each parameter by itself goes far from this point.
absl::Status CheckTails(const WrittenFunction& function, const Peak& point, Allowance allowance);

// That, also with every parameter that can stick at zero, and along its flattest direction.
absl::Status CheckProper(const WrittenFunction& function, const Spikes& spikes,
                         const Peak& heaviest, const Allowance& allowance);

}  // namespace sticky
