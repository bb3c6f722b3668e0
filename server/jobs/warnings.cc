#include "server/jobs/warnings.h"

#include <string>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/models/regression/model_checks.h"
#include "server/convert/job.h"
#include "server/convert/model.h"

namespace sticky {
namespace {

constexpr size_t kFewestDraws = 200;

void WarnNotConverged(const Target& target, const Summary& summary, v1::Job& job) {
  const double mcse = job.spec().stop().has_mcse() ? job.spec().stop().mcse() : kDefaultMcse;
  v1::Warning& warning = *job.add_warnings();
  warning.set_code(v1::Warning::NOT_CONVERGED);
  std::string message = "the chains did not converge: ";
  if (summary.max_mcse > mcse) {
    absl::StrAppendFormat(&message, "the largest Monte Carlo error is %.3g, above %g; ",
                          summary.max_mcse, mcse);
  }
  if (summary.max_rhat > Summary::kLargestAgreeingRhat) {
    absl::StrAppendFormat(&message, "they disagree, with R-hat up to %.3f; ", summary.max_rhat);
  }
  warning.set_message(message + "run them for longer");
  for (int i = 0;
       i < target.dimension() && std::cmp_less(warning.names_size(), Warning::kMostNames); ++i) {
    const Estimate& estimate = summary.estimates[i];
    if (estimate.mcse > mcse || estimate.rhat > Summary::kLargestAgreeingRhat) {
      warning.add_names(target.name(i));
    }
  }
}

}  // namespace

void AddWarnings(Run& run, std::span<const Draws> draws, v1::Job& job) {
  if (!job.converged()) WarnNotConverged(run.target(), *run.Summarize(), job);
  for (const Warning& warning : run.Diagnose()) *job.add_warnings() = ToMessage(warning);
  for (const Warning& warning : CheckModel(run.target(), PooledDraws(draws)))
    *job.add_warnings() = ToMessage(warning);
  if (const size_t count = PooledDraws(draws).size(); count < kFewestDraws) {
    v1::Warning& warning = *job.add_warnings();
    warning.set_code(v1::Warning::FEW_DRAWS);
    warning.set_message(
        absl::StrFormat("the quantiles and any joint answers rest on only %d draws; the other "
                        "figures use the whole path",
                        count));
  }
}

}  // namespace sticky
