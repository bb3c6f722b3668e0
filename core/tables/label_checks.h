// Labels that may not mean what they are taken to.
#pragma once

#include "core/tables/frame.h"

namespace sticky {

// Warns if a factor has levels that differ only in case, Unicode form, spacing or a last full stop.
// They stay apart, since such a difference can be meant, as in the genotypes AA and Aa. Also warns
// of numbers of which only some have labels, as a code for a refusal has.
void WarnOfLabels(ModelFrame& frame);

}  // namespace sticky
