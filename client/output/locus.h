// What fine-mapping adds to a result, as text.
#pragma once

#include <string>
#include <vector>

#include "client/client.h"

namespace sticky::output {

// The whole result of a fine-mapping job.
absl::StatusOr<v1::Result> ReadLocus(const client::Client& client, const std::string& job_id);

// For each coordinate, the place of its credible set, or -1.
std::vector<int> SetsOfVariants(const v1::Result& result);

// Lines on the signals that have no set, on the number of signals, and on the error.
std::string LocusNotes(const v1::LocusResult& locus);
// The credible sets, and then those. Empty for any other model.
std::string LocusText(const v1::LocusResult& locus);

// Keys of a JSON object, each after a comma.
std::string LocusJson(const v1::LocusResult& locus, const v1::Result& with_effects);

// A row for each variant.
std::string VariantsCsv(const v1::Result& result);

}  // namespace sticky::output
