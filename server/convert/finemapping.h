#pragma once

#include <deque>

#include "core/estimators/draws.h"
#include "sticky/v1/result.pb.h"

namespace sticky {

absl::StatusOr<Target> ToTarget(const v1::FineMapping& message, const Supervisor& supervisor);

// What fine-mapping adds to a result, in chunks of about so many bytes.
std::deque<v1::Result> ToChunks(const LocusFit& fit, const Summary& summary,
                                const PooledDraws& draws, size_t chunk_bytes);

}  // namespace sticky
