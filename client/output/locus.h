// What fine-mapping adds to a result, as text and as a picture.
#pragma once

#include <ostream>
#include <string>

#include "client/client.h"

namespace sticky::output {

// The credible sets and the number of signals. Empty for any other model.
std::string LocusText(const v1::LocusResult& locus);

// In SVG: each variant's association above its inclusion probability, with a colour for each set.
absl::Status PrintLocusPlot(const client::Client& client, const std::string& job_id,
                            std::ostream& out);

}  // namespace sticky::output
