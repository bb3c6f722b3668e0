#pragma once

#include <cstddef>

namespace sticky {

// See starts/leftover.h.
struct CrowdTuning {
  // The work grows as the cube of the rows, with so many of the likeliest columns for each, up to
  // so many cells.
  double most_rows = 1500;
  double columns_per_row = 12;
  double most_cells = 6e6;
  // With more rows than this, the columns must seem to explain this share of what is left.
  double few_rows = 500;
  double least_share = 0.3;
  // For the relaxation. The noise's variance is a share of the response's, whose log varies between
  // searches by this sd. A column is dropped below the last, as a share of an equal part.
  int rounds = 40;
  double noise = 0.05;
  double noise_spread = 0.7;
  double least_variance = 0.02;
  // A walk has at most this work, and so many moves for each member.
  double walk_work = 2e7;
  double walk_sweeps = 400;
  // Its size is this many times that which the rows could identify, times e to within ± the next.
  double walk_size = 1.7;
  double size_spread = 0.15;
  double walk_power = 0.8;  // Of the likelihood.
};

// See starts/messages.cc.
struct MessageTuning {
  double work = 1.5e8;  // Of all attempts.
  int attempts = 3;
  // Each draws a count of effects, as a share of the rows, and a noise whose log has an sd of 1.
  double least_count = 0.05;
  double most_count = 0.15;
  double noise = 0.005;
  // A round takes this share of a step. It is not begun if the fewest would use up the work.
  double step = 0.3;
  int fewest_rounds = 50;
  int most_rounds = 600;
  double settled = 1e-7;
};

// See starts/diffuse.cc.
struct DiffuseTuning {
  // The work grows as the cube of the columns, which must seem to explain this share of what is
  // left.
  int most_columns = 2000;
  double least_share = 0.1;
  double first_share = 0.5;  // Of the columns, or of the rows if fewer, that are in at the start.
  int sweeps = 3;            // In a round.
};

// See starts/rivals.cc and starts/stand_ins.cc.
struct RivalTuning {
  double least_inflation = 20;  // A column's square, over what the others leave of it.
  double least_part = 0.03;     // Of its length.
  size_t most_fitted = 5;       // Of the stand-ins for one term.
};

// See starts/sums.cc.
struct SumTuning {
  size_t most_parts = 12;
  int few_columns = 500;
  double most_left = 0.1;    // Of the column's square.
  double least_synergy = 6;  // In squared scores.
  size_t most_sets = 128;
};

// See copies.h.
struct CopyTuning {
  double least_correlation = 0.95;
  double least_odds = 0.01;
  // Of the near ones, the nearest so many, or fewer if that is not cheap.
  size_t most_weighed = 512;
};

// See starts/rows.cc.
struct TrimmingTuning {
  // Of the table's excerpt.
  size_t most_rows = 500;
  size_t most_cells = 200'000;
  // A start is fitted so many times to this share of the rows.
  int rounds = 3;
  double kept_share = 0.6;
  // It is climbed from if its squares on those rows are under this share of the best mode's.
  double novelty = 0.5;
  // Each search tries the best end of a column to trim, some of the next, and fits to few rows.
  int ends_ranked = 12;
  size_t ends_tried = 4;
  int fits_to_few = 32;
  double fits_work = 1e8;  // For those, with their climbs.
};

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
  // Past the first, a mode is kept only if it differs from all of those in some one coordinate.
  size_t most_modes = 12;
  size_t most_with_novel = 256;

  // Chains cross a pass between sub-models that is this far below the lighter one in some tens of
  // sweeps. Within a sub-model, two peaks are one unless the density dips by the second between.
  double deepest_pass = 4;
  double deepest_dip = 1;
  size_t longest_pass = 64;  // In flips. Along a longer one, the count of sub-models matters too.

  // A climb has so many rounds at most. Beside the members, each looks at so many coordinates with
  // the highest scores, or at fewer if that is not cheap.
  int climb_rounds = 12;
  size_t candidates = 192;

  // So many of a job's chains search for themselves at most.
  int most_searches = 8;
  CopyTuning copies = {};
  CrowdTuning crowds = {};
  MessageTuning messages = {};
  DiffuseTuning diffuse = {};
  RivalTuning rivals = {};
  SumTuning sums = {};
  TrimmingTuning trimming = {};
};

}  // namespace sticky
