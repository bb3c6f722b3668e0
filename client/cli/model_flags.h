// The flags of each model, besides those that its fields declare.
#pragma once

#include "client/cli/declared_flags.h"
#include "client/cli/options.h"
#include "client/tables/plink.h"
#include "client/tables/text_file.h"

namespace sticky::cli {

inline void AddSets(CLI::App& app, const std::function<v1::VariableSet*()>& add_set) {
  const auto add = [add_set](const std::vector<std::string>& texts) {
    for (const std::string& text : texts) {
      // A colon, since the names of indicators have an equals sign.
      const size_t colon = text.find(':');
      if (colon == std::string::npos)
        Reject("--set", text, "it must be a name, a colon and variables, such as lipids:s1,s2");
      if (!client::IsUtf8(text)) Reject("--set", text, "it is not UTF-8");
      v1::VariableSet& set = *add_set();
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
  AddDeclaredFlags(app, [&] { return options.model.mutable_regression(); });
  app.get_option("--formula")->excludes("--response");
  app.parse_complete_callback([&] {
    if (app.count("--response") == 0 && options.model.regression().formula().empty() &&
        !client::IsBedPath(options.subject))
      throw CLI::RequiredError("--formula or --response");
  });
  app.add_option("--priors", options.priors,
                 "A table of name, inclusion and slab_sd, for single variables")
      ->type_name("FILE");
  AddSets(app, [&] { return options.model.mutable_regression()->add_sets(); });
}

inline void AddPredictionFlags(CLI::App& app, v1::PredictRequest& request) {
  request.set_level(0.9);
  AddChoice<bool>(app, "--scale", {{"response", false}, {"link", true}},
                  "A probability or count, or its log-odds or logarithm",
                  [&](bool link) { request.set_link_scale(link); });
  AddDeclaredFlags(app, [&] { return &request; });
}

inline void AddFinemapFlags(CLI::App& app, Options& options) {
  app.add_option("--ld", options.ld,
                 "A square matrix in the summary's order, or a PLINK .bed panel")
      ->type_name("FILE");
  // An effective size has a fraction, which is too small a part of it to matter.
  AddText(app, "--n", "N", "The people in the study (default: the summary's own column)",
          [&options](const std::string& text) {
            const double people = client::ParseNumber(text).value_or(0);
            if (!(people >= 3 && people < 1e18)) Reject("--n", text, "it must be a number from 3");
            options.model.mutable_finemapping()->set_n(std::llround(people));
          });
  AddDeclaredFlags(app, [&] { return options.model.mutable_finemapping(); });
  app.add_option("--priors", options.priors, "A table of name, and inclusion or weight")
      ->type_name("FILE");
  app.add_option("--regions", options.regions,
                 "A list of loci: chromosome, start, end, and any name")
      ->type_name("FILE");
  AddInteger(app, "--locus", 1, INT32_MAX, "Only this one of a list, counted from 1",
             [&options](int value) { options.locus = value; });
}

template <typename Get>
void AddModelFlags(CLI::App& app, const Get& get) {
  app.preparse_callback([get](size_t) { get(); });
  AddDeclaredFlags(app, get);
}

}  // namespace sticky::cli
