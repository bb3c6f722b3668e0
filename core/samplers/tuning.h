// What tunes the samplers. None of it changes a posterior, but any change to a default needs new
// revisions in kernels.cc. Work is counted, in rough nanoseconds.
#pragma once

#include <cstddef>

namespace sticky {

// How often a move runs; see scheduler.h. By default it has one turn in each round.
struct MovePolicy {
  static MovePolicy Fixed(double turns) { return {.fewest_turns = turns, .most_turns = turns}; }

  // Its share of work, if it is worth nothing and if it is worth the most.
  double least_share = 0;
  double most_share = 0;
  // In a round. A quarter is one turn in every four rounds.
  double fewest_turns = 1;
  double most_turns = 1;
};

// The least shares are for a part of the posterior that the warm-up never saw.
struct MoveTuning {
  // In a sweep.
  MovePolicy swaps = {0.33, 20, 1.0 / 8};
  MovePolicy hamiltonian_paths = {0.03, 0.7, 0};
  // After a sweep.
  MovePolicy catalogue = {0.05, 2, 0};
  MovePolicy excursions = {0.1, 1.5, 0};
  // In a step.
  MovePolicy leaps = {0.1, 6, 0};
  MovePolicy regroupings = {0.3, 1.3, 1.0 / 32};
  MovePolicy rescalings = {0.1, 0.1, 0};
  MovePolicy tails = {3, 3, 0, 8};  // With fewer turns if the columns are only a little thin.
  MovePolicy darts = {0.3, 1, 1.0 / 8, 16};
  // The sweeps of a jump give far more for their time than the flow, on every target measured. They
  // get more than their least share as long as they take no more work than a quick step.
  MovePolicy jump_sweeps = {4, 8, 1, 1e9};
  double quick_step = 7e4;
  // A redraw of hyperparameters has the matrix swept afresh, which costs about a sweep.
  double sweeps_per_redraw = 4;
};

// For the coefficients under a quadratic that is not exact.
struct RefreshmentTuning {
  // The warm-up moves the size of a step toward the one that is accepted so often.
  double crank_nicolson_acceptance = 0.45;
  double hamiltonian_acceptance = 0.7;
  // A Hamiltonian path turns by about this angle, in so many steps at most.
  double path_angle = 2;
  double most_path_steps = 16;
};

struct PilotTuning {
  // A chain is slow if the variance of some probability in a batch, times its sweeps, is this much.
  double slow_variance = 8;
  int batches = 8;  // In an epoch.
  // In the warm-up a batch is one step. It grows so many times from one epoch to the next, while
  // that variance is this wide, and up to this work.
  double stretch = 4;
  double wide_variance = 0.025;
  double costliest_step = 2e7;
};

struct CatalogueTuning {
  double bytes = 2e6;  // Of the listed sub-models.
  double often = 0.1;  // A chain that is in it for this share of the time has little use for leaps.
};

struct TemperingTuning {
  // From one rung to the next, the inverse temperature falls by this over the sd of the log-mass,
  // so that over a third of the steps are accepted, and by the second at most.
  double rung_spacing = 1.8;
  double widest_spacing = 0.25;
  // The ladder ends at this inverse temperature, or with so many rungs.
  double hottest = 0.55;
  size_t most_rungs = 8;
  // An excursion is given up after so many steps, and one more for each so many in the run. The
  // ladder is then halved, and regains this much of its length whenever the run has doubled.
  int longest_excursion = 200;
  int excursions_in_run = 32;
  double recovery = 0.05;
  // A hot sub-model may be so many times the mean size of a cold one, and this much larger still.
  double most_growth = 1.5;
  double spare_size = 8;
};

struct ShortlistTuning {
  // It serves so many columns or more. Among correlated ones a chain wanders from its favourites,
  // so there it takes more to pay.
  int fewest_columns = 8'000;
  int fewest_correlated_columns = 100'000;
  // So many of the others are listed, and at least this share of them.
  double others_listed = 1000;
  double least_share = 0.01;
  // The favourites are so many of the likeliest by themselves, and given the typical state; those
  // that are this like a member of that state; and any that the warm-up finds this likely.
  size_t likeliest = 300;
  double least_likeness = 0.4;
  double least_chance = 0.002;
  size_t most_favourites = 5000;
};

// How a plan cuts a chain into steps.
struct StepTuning {
  // A step's events should cost this many times what the estimators then do. Time averages gain
  // nothing from a finer grid. After a jump the flow is brief, since the jumps mix far better.
  double conditional_ratio = 2;
  double time_ratio = 10;
  double jump_ratio = 0.05;
  // A step of the pure flow has at least this many events, so that it goes somewhere.
  double fewest_events = 8;
  // The warm-up lets what adapts double its sample six times, or five if a step is costly. On a
  // small model it is longer, for as much work or as many events as nobody will notice.
  double fewest_warmup_steps = 64;
  double costly_step = 1e7;
  double least_warmup_work = 2e6;
  double fewest_warmup_events = 5e4;
  // Of a given clock. The rest must be long enough to make up for it.
  double clocks_per_warmup = 10;
  // A short clock is still cut into enough steps for batch means and draws: as many as visit so
  // many coordinates in all, within these limits.
  double visits_in_clock = 4e6;
  double fewest_steps_in_clock = 40;
  double enough_steps_in_clock = 1000;
};

struct SamplerTuning {
  MoveTuning moves;
  RefreshmentTuning refreshment;
  PilotTuning pilot;
  CatalogueTuning catalogue;
  TemperingTuning tempering;
  ShortlistTuning shortlist;
  StepTuning steps;
};

}  // namespace sticky
