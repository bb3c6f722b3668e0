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

inline void AddFinemapFlags(CLI::App& app, Options& options) {
  const auto model = [&options] { return options.model.mutable_finemapping(); };
  app.add_option("--ld", options.ld,
                 "A square matrix in the summary's order, or a PLINK .bed panel")
      ->type_name("FILE");
  AddInteger<int64_t>(app, "--n", 3, INT64_MAX,
                      "The people in the study (default: the summary's own column)",
                      [model](int64_t value) { model()->set_n(value); });
  AddInteger<int64_t>(app, "--ld-samples", 3, INT64_MAX,
                      "The LD is from so many other people (default: a panel's)",
                      [model](int64_t value) { model()->set_ld_samples(value); });
  app.add_flag_callback(
      "--ld-in-sample", [model] { model()->set_ld_in_sample(true); },
      "The panel is the study itself");
  app.add_option("--priors", options.priors, "A table of name, and inclusion or weight")
      ->type_name("FILE");
  AddNumber(app, "--slab-sd", "SD", "Of a causal effect, in z (default: from the largest z)",
            [model](double value) { model()->set_slab_sd(value); });
  app.add_option("--regions", options.regions,
                 "A list of loci: chromosome, start, end, and any name")
      ->type_name("FILE");
  AddInteger(app, "--locus", 1, INT32_MAX, "Only this one of a list, counted from 1",
             [&options](int value) { options.locus = value; });
}

}  // namespace sticky::cli
