#pragma once

#include <cstddef>

namespace sticky {

// What tunes the search for modes. None of it changes a posterior. Work is in rough nanoseconds,
// and depths are in log-mass.
struct SearchTuning {
  // The allowance for a first guess or a chain's own start, and for each kind of start.
  double guess_work = 1e9;
  double start_work = 6e9;
  // A fit of at most this work is cheap. Some kinds of start are tried only where fits are.
  double cheap_work = 2e7;
  // Of each kind that is drawn at random: guesses, and those that cost far less.
  int random_guesses = 4;
  int random_starts = 64;
  // Every suspect set is tried on the best mode, and again if that changes, so many times at most.
  int suspect_rounds = 3;

  // Below the heaviest basin. Masses are only approximate, so leaps reach much lighter modes than
  // chains start at.
  double lightest_kept = 12;
  double lightest_start = 6;
  size_t most_modes = 12;

  // Chains cross a pass between sub-models that is this far below the lighter one in some tens of
  // sweeps. Within a sub-model, two peaks are one unless the density dips by the second between.
  double deepest_pass = 4;
  double deepest_dip = 1;

  // A climb has so many rounds at most. Beside the members, each looks at so many coordinates with
  // the highest scores, or at fewer if that is not cheap.
  int climb_rounds = 12;
  size_t candidates = 192;
};

}  // namespace sticky
