#include "server/jobs/advice.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "core/chain/diagnosis.h"
#include "core/checks.h"

namespace sticky {
namespace {

using enum Warning::Code;

// A short run tends to understate its errors, and a run that falls just short helps nobody.
constexpr double kMargin = 2;
constexpr double kShortestTrial = 3;

constexpr std::array kCauses = {std::pair{kMissedMode, "a mode that they missed"},
                                std::pair{kExactFit, "the exact fit"},
                                std::pair{kDependentColumns, "the dependent columns"},
                                std::pair{kSeparation, "the separation"}};

// Up, to two digits.
std::string Rounded(double value) {
  const double unit = std::pow(10, std::floor(std::log10(value)) - 1);
  return absl::StrCat(std::ceil(value / unit) * unit);
}

// In the unit of the rule that stopped the job, so that a seed and a clock fix the words too.
std::string Length(double factor, const v1::Job& job) {
  const bool clock = job.stop_reason() == v1::Job::CLOCK_REACHED;
  const double total = factor * (clock ? job.progress().clock() : job.progress().elapsed_seconds());
  return absl::StrCat(Rounded(factor), " times as long (", clock ? "`clock` " : "`seconds` ",
                      Rounded(total), ")");
}

std::string Apart(const Target& target, const Outlook& outlook) {
  return absl::StrCat("they sit in different modes of ", target.Listed(outlook.apart),
                      " and none has crossed, so the modes' weights are unknown and a longer run "
                      "is unlikely to help");
}

// Nothing if a longer run cannot be expected to help.
std::string Longer(const Outlook& outlook, bool has_cause, const v1::Job& job) {
  if (!(outlook.factor > 1 && std::isfinite(outlook.factor))) return "";
  if (outlook.measured) return "run them about " + Length(kMargin * outlook.factor, job);
  if (has_cause) return "they mix too slowly to tell whether a longer run would help";
  return "they are too short to tell how long they need; try at least " +
         Length(std::max(outlook.factor, kShortestTrial), job);
}

std::vector<std::string> Clauses(Run& run, std::span<const Warning> diagnosis, const v1::Job& job) {
  if (run.HasOnlyGlimpse()) {
    return {
        "the time ran out before there were error bars, so the figures show only where the chains "
        "stood; allow many more `seconds`"};
  }
  std::vector<std::string> clauses;
  const Summary& summary = *run.Summarize();
  if (!summary.searched)
    clauses.emplace_back("the search for modes had too little time, so allow many more `seconds`");
  if (!summary.refreshed) {
    clauses.emplace_back(
        "their velocities were refreshed too seldom for the errors to be known, so run them for "
        "longer, raise `refresh_rate` or lower `refresh_persistence`");
  }
  if (summary.max_mcse > run.WantedMcse()) {
    clauses.push_back(absl::StrFormat("the largest Monte Carlo error is %.3g, above %g",
                                      summary.max_mcse, run.WantedMcse()));
  }
  if (summary.max_rhat > Summary::kLargestAgreeingRhat)
    clauses.push_back(absl::StrFormat("they disagree, with R-hat up to %.3f", summary.max_rhat));

  const auto found = [&](Warning::Code code) {
    return std::ranges::find(diagnosis, code, &Warning::code) != diagnosis.end();
  };
  std::vector<std::string> causes;
  for (const auto& [code, words] : kCauses) {
    if (found(code)) causes.emplace_back(words);
  }
  const Outlook outlook = run.Foresee();
  if (!outlook.apart.empty()) {
    clauses.push_back(Apart(run.target(), outlook));
  } else if (!found(kMissedMode)) {
    clauses.push_back(Longer(outlook, !causes.empty(), job));
  }
  if (!causes.empty())
    clauses.push_back("see the warning on " + absl::StrJoin(causes, " and ") + ", a likely cause");
  if (!outlook.measured && run.LeftOutJumps()) clauses.emplace_back("`jumps` on may mix better");
  std::erase(clauses, "");
  return clauses;
}

}  // namespace

v1::Warning AdviseOnConvergence(Run& run, std::span<const Warning> diagnosis, const v1::Job& job) {
  v1::Warning warning;
  warning.set_code(v1::Warning::NOT_CONVERGED);
  warning.set_message("the chains did not converge: " +
                      absl::StrJoin(Clauses(run, diagnosis, job), "; "));
  const std::vector<int> unsettled = Unsettled(*run.Summarize(), run.WantedMcse());
  for (std::string& name : run.target().Names(unsettled)) warning.add_names(std::move(name));
  return warning;
}

}  // namespace sticky
