// The flags that describe a regression, and what to ask of it.
#pragma once

#include "absl/strings/numbers.h"
#include "client/cli/flag_kinds.h"
#include "client/cli/options.h"
#include "client/tables/plink.h"
#include "client/tables/text_file.h"

namespace sticky::cli {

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
  app.parse_complete_callback([&] {
    if (app.count("--response") == 0 && model.formula().empty() &&
        !client::IsBedPath(options.subject))
      throw CLI::RequiredError("--formula or --response");
  });
  AddText(app, "--response", "COLUMN", "The column to explain",
          [&](const std::string& name) { model.set_response(name); });
  AddText(app, "--formula", "'Y ~ A * B'", "In place of --response: it and the terms, as in R",
          [&](const std::string& text) { model.set_formula(text); })
      ->excludes("--response");
  AddChoice<v1::Regression::Factors>(app, "--factors", ChoicesOf<v1::Regression::Factors>(),
                                     "Select single levels, or whole factors as a formula does",
                                     [&](auto value) { model.set_factors(value); });
  AddChoice<v1::Regression::Heredity>(app, "--heredity", ChoicesOf<v1::Regression::Heredity>(),
                                      "Whether an interaction needs its margins",
                                      [&](auto value) { model.set_heredity(value); });
  AddChoice<v1::Regression::Family>(app, "--family", ChoicesOf<v1::Regression::Family>(),
                                    "The likelihood", [&](auto value) { model.set_family(value); });
  AddText(app, "--loss", "EXPRESSION",
          "In place of --family: a row's -log likelihood, in eta and y",
          [&](const std::string& text) { model.set_loss(text); });
  AddText(app, "--event", "LABEL", "The response's label that counts as 1 (default: the later one)",
          [&](const std::string& label) {
            if (label.empty() || !client::IsUtf8(label))
              Reject("--event", output::Printable(label),
                     "it must be one of the response's labels");
            model.set_event(label);
          });
  AddNames(app, "--levels", "With ordinal: the response's labels, lowest first",
           [&](const std::string& label) { model.add_levels(label); });
  // The server reads these two. A protobuf string cannot carry stray bytes, so they are escaped.
  AddText(app, "--inclusion-prior", "W|beta:A,B", "Default: expect five variables, or half of few",
          [&](const std::string& text) {
            model.mutable_inclusion_prior()->set_text(output::Printable(text));
          });
  AddText(app, "--slab", "normal[:SD]|g[:G]|zellner-siow[:R]|hyper-g[:A]|hyper-g-n[:A]",
          "The prior of an effect that is in", [&](const std::string& text) {
            model.mutable_slab()->set_text(output::Printable(text));
          });
  app.add_option("--priors", options.priors,
                 "A table of name, inclusion and slab_sd, for single variables")
      ->type_name("FILE");
  AddText(app, "--offset", "COLUMN", "Added to the predictor, such as a log exposure",
          [&](const std::string& name) { model.set_offset(name); });
  AddText(app, "--trials", "COLUMN", "With logistic: the response counts successes out of these",
          [&](const std::string& name) { model.set_trials(name); });
  AddText(app, "--weights", "COLUMN", "With gaussian: each row's noise variance is divided by this",
          [&](const std::string& name) { model.set_weights(name); });
  AddInteger<int64_t>(app, "--cross-products", 2, INT64_MAX,
                      "TABLE is the square of X'X, X'y and y'y, from N rows",
                      [&](int64_t rows) { model.set_summarized_rows(rows); });
  AddSets(app, *model.mutable_sets());
  AddNumber(app, "--noise-sd", "SD", "Fix the noise level (default: infer it)",
            [&](double value) { model.set_noise_sd(value); });
  AddNames(app, "--always", "Columns that are in every model",
           [&](const std::string& name) { model.add_always(name); });
  AddNames(app, "--adjust", "Covariates that are in every model, with a flat prior",
           [&](const std::string& name) { model.add_adjust(name); });
  AddNames(app, "--ignore", "Columns to leave out",
           [&](const std::string& name) { model.add_ignore(name); });
  AddNames(app, "--keep", "Predictors that only look like identifiers or dates",
           [&](const std::string& name) { model.add_keep(name); });
  app.add_flag_callback(
      "--strict", [&] { model.set_strict(true); },
      "Refuse such columns, which are otherwise left out");
  app.add_flag_callback(
      "--fill-missing", [&] { model.set_fill_missing(true); },
      "Give a predictor's missing cells its mean, or a level of their own");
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
  AddNames(app, "--times", "With cox: the chance of surviving past each of these",
           [&](const std::string& text) {
             double time = 0;
             if (!absl::SimpleAtod(text, &time))
               Reject("--times", output::Printable(text), "it must be a number");
             request.add_times(time);
           });
  app.add_flag_callback(
      "--drop-incomplete", [&] { request.set_skip_incomplete(true); },
      "Leave the prediction empty for a row with a missing cell or an unseen level");
}

}  // namespace sticky::cli
