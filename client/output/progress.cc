#include "client/output/progress.h"

#include <unistd.h>

#include <algorithm>
#include <iostream>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "client/output/text.h"

namespace sticky::output {

std::string ProgressLine(const v1::Job& job) {
  constexpr int kWidth = 16;
  const v1::Progress& progress = job.progress();
  const int filled = std::clamp(static_cast<int>(progress.fraction_done() * kWidth), 0, kWidth);
  std::string line = absl::StrFormat("[%s%s] %3.0f%% %5.1f s  ", std::string(filled, '#'),
                                     std::string(kWidth - filled, '.'),
                                     100 * progress.fraction_done(), progress.elapsed_seconds());
  if (progress.has_max_mcse()) {
    absl::StrAppendFormat(&line, "mcse %.4f  rhat %.3f  ", progress.max_mcse(),
                          progress.max_rhat());
  }
  if (job.state() != v1::Job::RUNNING) {
    return line + absl::AsciiStrToLower(v1::Job::State_Name(job.state()));
  }
  if (!progress.has_max_mcse()) return line + "warming up";
  const v1::Work& work = job.work();
  return line + Count(static_cast<double>(work.reflections() + work.freezes() + work.thaws())) +
         " events";
}

ProgressBar::ProgressBar() : terminal_(isatty(STDERR_FILENO) != 0) {}

void ProgressBar::Show(const v1::Job& job) {
  const double seconds = job.progress().elapsed_seconds();
  if (terminal_) {
    std::cerr << "\r" + ProgressLine(job) + "\33[K";
    drawn_ = true;
  } else if (seconds >= next_log_seconds_ && job.state() == v1::Job::RUNNING) {
    std::cerr << ProgressLine(job) + "\n";
    next_log_seconds_ = seconds + std::min(seconds, 60.0);
  }
}

void ProgressBar::Clear() {
  if (drawn_) std::cerr << "\r\33[K";
  drawn_ = false;
}

}  // namespace sticky::output
