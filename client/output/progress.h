#pragma once

#include <string>

#include "sticky/v1/job.pb.h"

namespace sticky::output {

// A bar and the main figures, within 80 columns.
std::string ProgressLine(const v1::Job& job);

// Progress on standard error: a live line on a terminal, and otherwise a line now and then.
class ProgressBar {
 public:
  ProgressBar();
  void Show(const v1::Job& job);
  void Clear();

 private:
  bool terminal_;
  bool drawn_ = false;
  double next_log_seconds_ = 1;
};

}  // namespace sticky::output
