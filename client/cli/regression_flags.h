// The flags that describe a regression, and what to ask of it.
#pragma once

#include "absl/strings/str_split.h"
#include "client/cli/flag_kinds.h"
#include "client/cli/options.h"

namespace sticky::cli {

inline void SetInclusionPrior(const std::string& text, v1::InclusionPrior& prior) {
  const std::string flag = "--inclusion-prior";
  if (const std::optional<double> probability = client::ParseNumber(text)) {
    prior.set_probability(*probability);
    return;
  }
  const std::vector<std::string> parts = absl::StrSplit(text, absl::ByAnyChar(":,"));
  if (parts.size() != 3 || parts[0] != "beta") {
    Reject(flag, text, "it must be a probability, or beta:A,B");
  }
  prior.mutable_beta()->set_a(Number(flag, parts[1]));
  prior.mutable_beta()->set_b(Number(flag, parts[2]));
}

inline void SetSlab(const std::string& text, v1::Slab& slab) {
  const std::vector<std::string> parts = absl::StrSplit(text, absl::MaxSplits(':', 1));
  if (parts[0] == "normal") {
    v1::Slab::Normal& normal = *slab.mutable_normal();
    if (parts.size() == 2) normal.set_sd(Number("--slab", parts[1]));
  } else if (parts[0] == "g") {
    v1::Slab::Zellner& zellner = *slab.mutable_zellner();
    if (parts.size() == 2) zellner.set_g(Number("--slab", parts[1]));
  } else {
    Reject("--slab", text, "it must be normal, normal:SD, g or g:G");
  }
}

inline void AddSets(CLI::App& app, google::protobuf::RepeatedPtrField<v1::VariableSet>& sets) {
  const auto add = [&sets](const std::vector<std::string>& texts) {
    for (const std::string& text : texts) {
      // A colon, since the names of indicators have an equals sign.
      const size_t colon = text.find(':');
      if (colon == std::string::npos)
        Reject("--set", text, "it must be a name, a colon and variables, such as lipids:s1,s2");
      v1::VariableSet& set = *sets.Add();
      set.set_name(text.substr(0, colon));
      for (const std::string& name : SplitNames(text.substr(colon + 1))) set.add_variables(name);
    }
  };
  app.add_option_function<std::vector<std::string>>(
         "--set", add, "Also the chance that any of these is in, and all; repeatable")
      ->type_name("NAME:A,B")
      ->allow_extra_args(false);
}

inline void AddRegressionFlags(CLI::App& app, Options& options) {
  v1::Regression& model = options.regression;
  AddText(app, "--response", "COLUMN", "The column to explain", [&](const std::string& name) {
    model.set_response(name);
  })->required();
  AddChoice<v1::Regression::Family>(app, "--family", ChoicesOf<v1::Regression::Family>(),
                                    "The likelihood", [&](auto value) { model.set_family(value); });
  AddText(
      app, "--inclusion-prior", "W|beta:A,B", "Default: expect five variables, or half of few",
      [&](const std::string& text) { SetInclusionPrior(text, *model.mutable_inclusion_prior()); });
  AddText(app, "--slab", "normal[:SD]|g[:G]",
          "The prior of a coefficient that is in: standardised, or Zellner's",
          [&](const std::string& text) { SetSlab(text, *model.mutable_slab()); });
  app.add_option("--priors", options.priors,
                 "A table of name, inclusion and slab_sd, for single variables")
      ->type_name("FILE");
  AddText(app, "--offset", "COLUMN", "Added to the predictor, such as a log exposure",
          [&](const std::string& name) { model.set_offset(name); });
  AddText(app, "--trials", "COLUMN", "With logistic: the response counts successes out of these",
          [&](const std::string& name) { model.set_trials(name); });
  AddInteger<int64_t>(app, "--cross-products", 2, INT64_MAX,
                      "TABLE is the square of X'X, X'y and y'y, from N rows",
                      [&](int64_t rows) { model.set_summarized_rows(rows); });
  AddSets(app, *model.mutable_sets());
  AddNumber(app, "--noise-sd", "SD", "Fix the noise level (default: infer it)",
            [&](double value) { model.set_noise_sd(value); });
  AddNames(app, "--always", "Columns that are in every model",
           [&](const std::string& name) { model.add_always(name); });
  AddNames(app, "--ignore", "Columns to leave out",
           [&](const std::string& name) { model.add_ignore(name); });
  app.add_flag_callback(
      "--drop-incomplete", [&] { model.set_drop_incomplete(true); },
      "Leave out rows with a missing or non-finite cell");
  app.add_flag_callback(
      "--no-intercept", [&] { model.set_no_intercept(true); }, "Fit through the origin");
  app.add_flag_callback(
      "--no-standardize", [&] { model.set_no_standardize(true); },
      "Apply the slab in the table's own units");
}

inline void AddPredictionFlags(CLI::App& app, v1::PredictRequest& request) {
  request.set_level(0.9);
  AddChoice<bool>(app, "--scale", {{"response", false}, {"link", true}},
                  "A probability or count, or its log-odds or logarithm",
                  [&](bool link) { request.set_link_scale(link); });
  AddNumber(app, "--level", "P", "The probability within each interval (default: 0.9)",
            [&](double level) { request.set_level(level); });
  app.add_flag_callback(
      "--drop-incomplete", [&] { request.set_skip_incomplete(true); },
      "Leave the prediction empty for a row with a missing cell");
}

}  // namespace sticky::cli
