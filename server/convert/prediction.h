#pragma once

#include "core/models/regression/prediction.h"
#include "sticky/v1/prediction.pb.h"

namespace sticky {

v1::Posterior ToMessage(const Posterior& posterior);

absl::StatusOr<v1::PredictResponse> Predict(const v1::PredictRequest& request);

}  // namespace sticky
