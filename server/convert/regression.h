// A regression's messages, to and from the core's types.
#pragma once

#include <vector>

#include "core/models/regression/facts.h"
#include "core/models/regression/regression.h"
#include "sticky/v1/model.pb.h"

namespace sticky {

Family ToFamily(v1::Regression::Family family);
v1::Regression::Family ToMessage(Family family);

TableRequest ToRequest(const v1::Regression& message);
// It takes the numbers out of the message's table. `stored` is as for PrepareModel.
absl::StatusOr<Target> ToTarget(v1::Regression& message, const Supervisor& supervisor,
                                const v1::Model* stored);

std::vector<NamedSet> ToSets(const google::protobuf::RepeatedPtrField<v1::VariableSet>& sets);

// Nothing unless the target is a regression with a binary or text response.
std::optional<v1::ResponseEvent> EventOf(const Target& target);

// Of a regression's factors that have one, counted from 0. Nothing past the last.
std::optional<v1::Baseline> BaselineOf(const Target& target, size_t place);

// None unless the target is a regression whose results have terms.
std::span<const TermFacts> TermsOf(const Target& target);
v1::Term ToMessage(const TermFacts& term, const Target& target, const Summary& summary);
v1::Parameter ToMessage(const std::string& parameter, const Estimate& estimate);

}  // namespace sticky
