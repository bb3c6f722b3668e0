#include "server/jobs/warnings.h"

#include <vector>

#include "absl/strings/str_format.h"
#include "core/models/regression/model_checks.h"
#include "server/convert/model.h"
#include "server/jobs/advice.h"

namespace sticky {
namespace {

constexpr size_t kFewestDraws = 200;

}  // namespace

void AddWarnings(Run& run, std::span<const Draws> draws, v1::Job& job) {
  const std::vector<Warning> diagnosis = run.Diagnose();
  if (!job.converged()) *job.add_warnings() = AdviseOnConvergence(run, diagnosis, job);
  for (const Warning& warning : diagnosis) *job.add_warnings() = ToMessage(warning);
  for (const Warning& warning : CheckModel(run.target(), PooledDraws(run.target(), draws)))
    *job.add_warnings() = ToMessage(warning);
  if (const auto& check = run.target().report.check; check && !run.HasOnlyGlimpse()) {
    if (const auto warning = check(*run.Summarize())) *job.add_warnings() = ToMessage(*warning);
  }
  if (const size_t count = PooledDraws(run.target(), draws).size(); count < kFewestDraws) {
    v1::Warning& warning = *job.add_warnings();
    warning.set_code(v1::Warning::FEW_DRAWS);
    warning.set_message(
        absl::StrFormat("the quantiles and any joint answers rest on only %d draws%s", count,
                        run.HasOnlyGlimpse() ? "" : "; the other figures use the whole path"));
  }
}

}  // namespace sticky
