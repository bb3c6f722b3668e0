// Small problems with exact answers, each with every sampler that supports it.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "tests/support/sampling.h"

namespace sticky::testing {

struct Problem {
  std::shared_ptr<const Target> target;
  std::function<Exact()> exact;
  double slowness = 1;       // How much longer than most a pure process needs on it.
  double ellipse_share = 1;  // Less, where a boomerang has many events in each turn.
};

struct Pair {
  std::string name;
  Problem (*make)();
  SamplingOptions options;
  // Another pair has the same kernel, options and kind of prior, and differs only in the
  // likelihood.
  bool only_likelihood_differs = false;
};

// The exact answer of a supported pair. Every test is a process, and some answers take a second, so
// they are kept in the folder PROGRAM.exact, which the build removes when it links the program.
Exact SharedExact(const Pair& pair);

// The table of docs/samplers.md, and some variants of the options.
std::vector<Pair> SupportedPairs();
// The rest of that table.
std::vector<Pair> UnsupportedPairs();

}  // namespace sticky::testing
