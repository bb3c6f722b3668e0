#include <CLI/CLI.hpp>
#include <iostream>

#include "client/cli/commands.h"
#include "client/cli/model_flags.h"
#include "client/cli/table_flags.h"
#include "client/output/text.h"

namespace sticky::cli {
namespace {

void AddServer(CLI::App& app, Options& options, const std::string& otherwise = kDefaultServer) {
  constexpr const char* kGroup = "Connection";
  app.add_option("--server", options.server, "The stickyd to use (default: " + otherwise + ")")
      ->type_name("HOST:PORT")
      ->group(kGroup);
  const auto add_path = [&](const char* flag, std::string& path, const char* help) {
    app.add_option(flag, path, help)->type_name("PATH")->group(kGroup);
  };
  add_path("--token-file", options.token_file, "Send the first token in this file");
  app.add_flag("--tls", options.tls, "Use TLS, with the system's authorities")->group(kGroup);
  add_path("--tls-ca", options.tls_ca, "Use TLS, with the authorities in this PEM file");
  add_path("--tls-cert", options.tls_cert, "Present this client certificate");
  add_path("--tls-key", options.tls_key, "Its key");
  AddInteger(app, "--reconnect-seconds", 0, INT32_MAX,
             "Wait this long for a server that restarts (default: 600)",
             [&](int value) { options.reconnect_seconds = value; })
      ->group(kGroup);
}

void AddFormat(CLI::App& app, Options& options) {
  AddChoice<output::Format>(app, "--format",
                            {{"table", output::Format::kTable},
                             {"csv", output::Format::kCsv},
                             {"json", output::Format::kJson}},
                            "How to print",
                            [&](output::Format format) { options.format = format; });
}

void AddResultFlags(CLI::App& app, Options& options) {
  AddFormat(app, options);
  AddInteger(app, "--top-models", 0, 1000, "Of a regression (default: 3, or 10 in JSON)",
             [&](int count) { options.joint.set_top_models(count); });
  app.add_option("--out", options.out, "Also write the results into this folder")->type_name("DIR");
}

void AddStopFlags(CLI::App& app, Options& options) {
  AddDeclaredFlags(app, [&] { return options.job.mutable_stop(); });
}

CLI::Option* AddMemory(CLI::App& app, Options& options) {
  return app
      .add_option("--max-memory", options.memory_bytes,
                  "Of a local run, such as 16GiB (default: 80% of what it may use)")
      ->transform(CLI::AsSizeValue(false).description(""))
      ->check(CLI::Range(int64_t{1}, int64_t{1} << 60).description(""))
      ->type_name("SIZE");
}

void SetShard(const std::string& text, Options& options) {
  const size_t dash = text.find('-');
  auto& [first, last] = options.shard.emplace();
  if (!absl::SimpleAtoi(text.substr(0, dash), &first) ||
      !absl::SimpleAtoi(text.substr(dash + 1), &last) || first > last) {
    Reject("--shard", text, "it must be a chain's number, or a range such as 4-7");
  }
}

void AddJobFlags(CLI::App& app, Options& options) {
  AddDeclaredFlags(app, [&] { return &options.job; });
  AddInteger(app, "--threads", 1, 1024, "Workers of a local run (default: every core)",
             [&](int value) { options.threads = value; });
  AddStopFlags(app, options);
  AddResultFlags(app, options);
  AddServer(app, options, "run in this process");
  app.add_flag("--detach", options.detach, "Print the job's id and return")
      ->needs("--server")
      ->excludes("--out");
  app.add_flag("--dashboard", options.dashboard, "Also serve a live page, until Ctrl-C")
      ->excludes("--detach");
  AddMemory(app, options)->excludes("--server");
  AddText(app, "--shard", "A[-B]", "Run only these of the chains, resumably, for sticky merge",
          [&](const std::string& text) { SetShard(text, options); })
      ->needs("--out")
      ->excludes("--server")
      ->excludes("--dashboard");
}

class Parser {
 public:
  Parser() {
    app_.set_version_flag("--version", STICKY_VERSION);
    app_.require_subcommand(0, 1);
    app_.get_formatter()->column_width(36);
    app_.footer(
        "Examples:\n"
        "  sticky fit diabetes.csv --response y\n"
        "  sticky fit --help\n\n"
        "Exit status: 0 a result, 2 bad input or usage, 1 anything else.");
    AddStartingCommands();
    AddJobCommands();
    AddStreamCommands();
  }

  std::variant<Options, int> Parse(int argc, const char* const* argv) {
    try {
      app_.parse(argc, argv);
      options_.arguments.assign(argv + 1, argv + argc);
    } catch (const CLI::Success& request) {
      return app_.exit(request);
    } catch (const CLI::ParseError& error) {
      std::cerr << "sticky: " << output::Printable(error.what())
                << "\nAdd --help for the options.\n";
      return 2;
    }
    if (options_.command != nullptr) return options_;
    std::cerr << app_.help();
    return 2;
  }

 private:
  struct Subject {
    std::string name;
    std::string help;
  };

  CLI::App& Add(const std::string& name, Command command, const std::string& help,
                const Subject& subject, const std::vector<std::string>& examples) {
    CLI::App& app = *app_.add_subcommand(name, help);
    app.callback([this, command, &app] {
      options_.command = command;
      for (const CLI::Option* flag : app.get_options()) options_.flags.insert(flag->get_name());
    });
    app.footer("Examples:\n  sticky " + name + " " +
               absl::StrJoin(examples, "\n  sticky " + name + " "));
    if (!subject.name.empty()) {
      app.add_option(subject.name, options_.subject, subject.help)->required()->type_name("");
    }
    return app;
  }

  // A command that asks a server.
  CLI::App& AddRemote(const std::string& name, Command command, const std::string& help,
                      const Subject& subject, const std::vector<std::string>& examples) {
    CLI::App& app = Add(name, command, help, subject, examples);
    AddServer(app, options_);
    return app;
  }

  void AddStartingCommands() {
    CLI::App& fit = Add(
        "fit", Fit, "Find which columns of a table explain a response",
        {"TABLE",
         "CSV, .xlsx, Stata, SPSS, SAS, LIBSVM, Matrix Market, .npy or .bed; - for standard input"},
        {"diabetes.csv --response y",
         "diabetes.csv --response y --always age,sex --inclusion-prior 0.2",
         "diabetes.csv --response y --mcse 0.001 --server node7:50051 --detach"});
    AddRegressionFlags(fit, options_);
    AddTableFlags(fit, options_.hints);
    AddJobFlags(fit, options_);
    CLI::App& finemap = Add(
        "finemap", Finemap, "Find the causal variants of a locus from summary statistics",
        {"SUMMARY", "Of FINEMAP, GWAS-SSF, PLINK 2, REGENIE or SAIGE, or a FINEMAP master file"},
        {"locus.z --ld locus.ld --n 50000 --out locus",
         "gwas.tsv.gz --ld panel.bed --regions loci.txt --out loci"});
    AddFinemapFlags(finemap, options_);
    AddJobFlags(finemap, options_);
    CLI::App& graph = Add("graph", Graph, "Find which columns depend on each other, given the rest",
                          {"TABLE", "Numeric columns, in any format that fit reads"},
                          {"diabetes.csv", "diabetes.csv --ignore sex --format csv"});
    AddModelFlags(graph, [this] { return options_.model.mutable_precision_matrix(); });
    AddTableFlags(graph, options_.hints);
    AddJobFlags(graph, options_);
    CLI::App& denoise = Add("denoise", Denoise, "Recover a sparse, smooth image from a noisy one",
                            {"IMAGE", "A PNG file or a grid of numbers; zero is the background"},
                            {"scan.png", "scan.png --noise-sd 0.1 --out clean"});
    AddModelFlags(denoise, [this] { return options_.model.mutable_image(); });
    AddJobFlags(denoise, options_);
    AddJobFlags(Add("run", Run, "Sample any model, described in JSON",
                    {"JOB", "A sticky.v1.JobFile in JSON; flags override it"},
                    {"job.json", "job.json --clock 10000 --format csv"}),
                options_);
    CLI::App& example = Add("example", Example, "Simulate and fit an example of Bierkens et al.",
                            {"NAME", "boids, heart, logistic, precision or mixture"},
                            {"boids --out boids", "heart --size 200 --as-published --out heart"});
    AddInteger(example, "--size", 1, INT32_MAX,
               "The agents, the image's side, the rows or the variables",
               [this](int value) { options_.size = value; });
    AddJobFlags(example, options_);
    CLI::App& merge =
        Add("merge", Merge, "Pool the chains that ran as shards", {}, {"shard-* --out merged"});
    merge.add_option("FOLDER", options_.shards, "Each one's --out")->required()->type_name("");
    AddResultFlags(merge, options_);
    AddSets(merge, [this] { return options_.joint.add_sets(); });
    AddMemory(merge, options_);
    CLI::App& formula = Add("formula", Formula, "List a formula's variables, with their roles", {},
                            {"'y ~ dose * log(age) + (1 | site)'"});
    const auto model = [this] { return options_.model.mutable_regression(); };
    const auto& fields = *v1::Regression::descriptor();
    AddText(formula, "FORMULA", "", "As for sticky fit", [=, &fields](const std::string& text) {
      SetText(*model(), fields.FindFieldByName("formula"), text);
    })->required();
    AddDeclaredFlag(formula, fields.FindFieldByName("loss"), model);
    AddFormat(formula, options_);
  }

  void AddJobCommands() {
    AddFormat(AddRemote("models", Models, "List a server's models", {}, {"--server node7:50051"}),
              options_);
    AddFormat(AddRemote("jobs", Jobs, "List a server's jobs", {}, {"--format json"}), options_);
    AddRemote("cancel", Cancel, "Stop a job, which keeps its estimates", job_, {"job-5e1f03a7"});
    CLI::App& extend = AddRemote("extend", Extend, "Continue a job, with no new warm-up", job_,
                                 {"job-5e1f03a7 --mcse 0.001", "job-5e1f03a7 --detach"});
    AddStopFlags(extend, options_);
    AddResultFlags(extend, options_);
    extend.add_flag("--detach", options_.detach, "Print the job's id and return")
        ->excludes("--out");
    AddRemote("delete", Delete, "Delete a job, or a model that has no jobs",
              {"ID", "A job's or a model's id"}, {"job-5e1f03a7", "model-0c94d2b8"});
    CLI::App& result = AddRemote("result", Result, "Print a job's result", job_,
                                 {"job-5e1f03a7 --wait --format csv"});
    result.add_flag("--wait", options_.wait, "Wait for the job to stop");
    AddResultFlags(result, options_);
    AddSets(result, [this] { return options_.joint.add_sets(); });
    CLI::App& predict =
        AddRemote("predict", Predict, "Predict for new rows, averaging over the models",
                  {"FIT", "A folder that --out wrote, or a job's id"},
                  {"fit/ new.csv", "job-5e1f03a7 new.csv --scale link --format csv"});
    predict.add_option("TABLE", options_.table, "The new rows; columns match by name")
        ->required()
        ->type_name("");
    AddPredictionFlags(predict, options_.prediction);
    AddTableFlags(predict, options_.hints);
    AddFormat(predict, options_);
  }

  void AddStreamCommands() {
    const auto add_coordinates = [this](CLI::App& app) {
      AddNames(app, "--coordinates", "Only these variables",
               [this](const std::string& name) { options_.coordinates.push_back(name); });
    };
    CLI::App& watch = AddRemote("watch", Watch, "Follow a job's running estimates", job_,
                                {"job-5e1f03a7 --top 5", "job-5e1f03a7 --coordinates bmi,s5"});
    add_coordinates(watch);
    AddInteger(watch, "--top", 0, INT32_MAX, "Show the N likeliest variables (default: 10)",
               [this](int value) { options_.top = value; });
    AddFormat(watch, options_);
    CLI::App& skeleton = AddRemote("skeleton", Skeleton, "Print one chain's events as CSV", job_,
                                   {"job-5e1f03a7 --chain 1 --coordinates bmi,s5"});
    add_coordinates(skeleton);
    AddInteger(skeleton, "--chain", 0, INT32_MAX, "Counted from 0 (default: 0)",
               [this](int value) { options_.chain = value; });
    AddInteger<int64_t>(skeleton, "--cursor", 0, INT64_MAX, "Skip this many recorded events",
                        [this](int64_t value) { options_.cursor = value; });
    CLI::App& page = AddRemote("dashboard", Dashboard, "Serve a live page of a server's jobs", {},
                               {"--server node7:50051", "--listen 127.0.0.1:9000"});
    page.add_option("--listen", options_.listen, "Default: 127.0.0.1:8050, or any free port")
        ->type_name("HOST:PORT");
    page.add_flag("--allow-remote", options_.allow_remote,
                  "Listen beyond loopback, as in a container");
    add_coordinates(AddRemote("draws", Draws, "Print states on a regular time grid as CSV", job_,
                              {"job-5e1f03a7 > draws.csv"}));
  }

  const Subject job_{"ID", "A job's id"};
  Options options_;
  CLI::App app_{"Sticky: which variables matter, and how sure can you be?", "sticky"};
};

}  // namespace

std::variant<Options, int> ParseArguments(int argc, const char* const* argv) {
  return Parser().Parse(argc, argv);
}

}  // namespace sticky::cli
