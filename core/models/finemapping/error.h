// How far the z-scores of a locus stray from z ~ N(Rb, R). docs/fine-mapping-model.md derives the
// model, and its letters are used throughout this folder.
#pragma once

#include <algorithm>
#include <vector>

namespace sticky {

struct LocusError {
  // Whether it is none, but for any ridge and polygenic background.
  bool IsNone() const { return ld + noise == 0 && std::ranges::max(excess) == 0; }
  // The expected number, among the z-scores that are likelier strays than not.
  double Strays() const {
    double count = 0;
    for (const double chance : stray) count += chance > 0.5 ? chance : 0;
    return count;
  }

  double ld = 0;                    // κ, the variance of a correlation near zero.
  double noise = 0;                 // ε, the further variance of every z-score.
  double polygenic = 0;             // τ², the variance of the effect that every variant has.
  double ridge = 0;                 // What an indefinite R needs on its diagonal.
  std::vector<double> stray = {};   // The probability that each z-score is a stray.
  std::vector<double> excess = {};  // ω, the further variance that each has for that.
};

// The prior under which leads and strays are found. It is the default one, whatever the user's is.
struct SignalPrior {
  double chance;   // Of each variant.
  double slab_sd;  // s.
  double weak_sd;  // Of an effect that is too weak to be a lead.
};

// How the error of a panel's correlations differs from that among normal variables.
struct PanelShape {
  // Variants that are equal in a panel may have a correlation as low as 1 - unseen κ.
  double unseen = 3;
  // Of the error that is each variant's own, and so may lie where R allows none.
  double own = 0.5;
  // Of the error close to a lead. For a variant of frequency p it is about 1/(8p(1 - p)).
  double close = 2;
  // Of Student's t, since the error is far larger for rare variants.
  double degrees = 12;
};
inline constexpr PanelShape kPanel;

}  // namespace sticky
