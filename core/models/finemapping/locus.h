#pragma once

#include <string>
#include <vector>

#include "core/models/finemapping/error.h"
#include "core/numerics/gram.h"

namespace sticky {

struct Variant {
  std::string chromosome;
  std::string effect_allele;
  std::string other_allele;
};

// The variants of a locus that are in the model.
struct Locus {
  int size() const { return static_cast<int>(z.size()); }
  std::vector<double> Correlations(int j) const {
    std::vector<double> column(z.size());
    ld.CopyColumn(j, 1, column);
    return column;
  }
  // The variants in the order of their positions, in even runs of at most `longest`.
  std::vector<std::vector<int>> Runs(int longest) const;
  double Noise(int j) const { return noise.empty() ? 0 : noise[j]; }

  std::vector<std::string> names;
  std::vector<double> z;  // On the scale of the largest sample.
  // These may be empty.
  std::vector<double> positions;
  std::vector<Variant> variants;
  std::vector<double> noise;  // v, the further variance of a z from fewer people.
  Gram ld;
};

// The log-likelihood h'b - b'Γb/2 of the effects.
struct LocusQuadratic {
  Gram precision;
  std::vector<double> linear;
};

// A locus, and the model that is sampled for it.
struct LocusFit {
  Locus locus;
  LocusError error;
  double ld_samples = 0;  // The size of a panel that errs so much.
  bool polygenic = false;
  LocusQuadratic likelihood;
  std::vector<double> odds;  // Of each variant being causal.
  double slab_sd = 0;
  double coverage = 0;
};

}  // namespace sticky
