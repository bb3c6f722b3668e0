#pragma once

#include <deque>
#include <vector>

#include "core/estimators/summary.h"
#include "core/models/regression/facts.h"
#include "sticky/v1/joint.pb.h"

namespace sticky {

// A request that has been checked against a model.
struct JointQuery {
  size_t top_models;
  std::vector<CoordinateSet> sets;
};

absl::StatusOr<JointQuery> ToJointQuery(const v1::JointRequest& request, const Target& target);

// In parts that each fit a message. None if the target is no regression.
std::deque<v1::Joint> AnswerJointQuery(const JointQuery& query, const Target& target,
                                       const Summary& summary, const PooledDraws& draws);

}  // namespace sticky
