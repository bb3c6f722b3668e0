// What the rows observed, as each family needs it.
#pragma once

#include <string>
#include <vector>

#include "core/models/regression/facts.h"
#include "core/potentials/glm/grouped.h"
#include "core/tables/frame.h"

namespace sticky {

struct Observed {
  Responses responses;
  Groups groups = {};
};

// What a family reads its response with. The observed rows have any offset and trials already.
class ResponseReader {
 public:
  Responses& responses() { return observed.responses; }

  absl::Status ReadCounts();
  // Numbers, or two classes as 0 and 1. Labelled codes are classes if an event is named or the
  // response must be `binary`, and otherwise the numbers themselves.
  absl::Status ReadValues(bool binary);
  absl::Status ReadClasses();
  // The indicator of that class, which it notes in the facts. It points out a default that goes
  // against the labels' sense, or against their declared order if the default is by `sorted` order.
  std::vector<double> TakeEvent(const Classes& classes, int event, const Column& cells,
                                bool sorted);

  // Such as "row 3, column 'y' is '7'", for the first row of that class.
  std::string FirstOf(const Classes& classes, int which, const FrameColumn& cells) const;
  absl::Status CheckVaries(bool varies) const;
  absl::Status NoEventOfNumbers() const;

  const ModelFrame& frame;
  const RegressionOptions& options;
  const FrameColumn& column;  // The response.
  RegressionFacts& facts;
  Report& report;
  Observed observed;
};

// Fails unless a formula's response has the form that the family needs.
absl::Status CheckResponseForm(const Expression& response, const RegressionOptions& options);

// Also notes the response, and any event, categories and groups, in the facts. A response with
// additive noise has its offset taken off.
absl::StatusOr<Observed> Observe(const ModelFrame& frame, const RegressionOptions& options,
                                 RegressionFacts& facts, Report& report);

// Of the weights, rescaled to a mean of 1. The sampler's rows are multiplied by them.
std::vector<double> RootsOfWeights(const ModelFrame& frame);

}  // namespace sticky
