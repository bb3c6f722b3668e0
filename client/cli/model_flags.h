// The flags of the models that have a command of their own, besides regression.
#pragma once

#include "client/cli/flag_kinds.h"
#include "client/cli/options.h"

namespace sticky::cli {

inline void AddGraphFlags(CLI::App& app, v1::ModelSpec& spec) {
  const auto model = [&spec] { return spec.mutable_precision_matrix(); };
  app.preparse_callback([model](size_t) { model(); });
  AddNumber(app, "--inclusion-probability", "W",
            "Of each entry of the Cholesky factor (default: 0.2)",
            [model](double value) { model()->set_inclusion_probability(value); });
  AddNumber(app, "--slab-sd", "SD", "Of an entry that is not zero (default: 3.16)",
            [model](double value) { model()->set_slab_sd(value); });
  AddNames(app, "--ignore", "Columns to leave out",
           [model](const std::string& name) { model()->add_ignore(name); });
  app.add_flag_callback(
      "--drop-incomplete", [model] { model()->set_drop_incomplete(true); },
      "Leave out rows with a missing or non-finite cell");
  app.add_flag_callback(
      "--no-standardize", [model] { model()->set_no_standardize(true); },
      "Take the columns as they are, with mean zero");
}

inline void AddImageFlags(CLI::App& app, v1::ModelSpec& spec) {
  const auto model = [&spec] { return spec.mutable_image(); };
  app.preparse_callback([model](size_t) { model(); });
  AddNumber(app, "--noise-sd", "SD", "In grey levels from 0 to 1 for a PNG (default: estimate it)",
            [model](double value) { model()->set_noise_sd(value); });
  AddNumber(app, "--smoothness", "C", "How alike neighbours are (default: 1/SD^2)",
            [model](double value) { model()->set_smoothness(value); });
  AddNumber(app, "--shrinkage", "C", "How near zero pixels are (default: 0.05/SD^2)",
            [model](double value) { model()->set_shrinkage(value); });
  AddNumber(app, "--kappa", "K", "Smaller is sparser (default: 0.106/SD)",
            [model](double value) { model()->set_kappa(value); });
}

}  // namespace sticky::cli
