// The API's short ways to say things: priors as text, and `as_published`.
#pragma once

#include "absl/status/status.h"
#include "sticky/v1/job.pb.h"

namespace sticky {

// Rewrites them as the fields that they stand for. This comes before a spec is hashed, compared or
// stored, so that both spellings give one fingerprint and their shards merge.
absl::Status ExpandShorthands(v1::ModelSpec& spec);
void ExpandShorthands(v1::SubmitJobRequest& request);

}  // namespace sticky
