#pragma once

#include "core/estimators/draws.h"
#include "sticky/v1/finemapping.pb.h"

namespace sticky {

absl::StatusOr<Target> ToTarget(const v1::FineMapping& message, const Supervisor& supervisor);

v1::LocusResult ToMessage(const Locus& locus, const Summary& summary, const PooledDraws& draws);

}  // namespace sticky
