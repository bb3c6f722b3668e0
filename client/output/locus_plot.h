#pragma once

#include <string>

#include "sticky/v1/result.pb.h"

namespace sticky::output {

// As in #d55e00. The sets count from 0, and no two of a locus share one.
std::string SetColour(int set);

// In SVG: each variant's association above its inclusion probability, with a colour for each set.
std::string LocusPlot(const v1::Result& result);

}  // namespace sticky::output
