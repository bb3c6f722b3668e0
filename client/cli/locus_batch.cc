// Several loci at once. Their results come in the order of the list, as each is ready.
#include <algorithm>
#include <atomic>
#include <future>
#include <iostream>
#include <mutex>
#include <set>
#include <sstream>
#include <thread>
#include <utility>

#include "client/cli/commands.h"
#include "client/cli/interrupt.h"
#include "client/cli/messages.h"
#include "client/output/files.h"
#include "client/output/json.h"
#include "client/output/result.h"
#include "client/status.h"

namespace sticky::cli {
namespace {

using output::Format;

struct Outcome {
  absl::Status status;
  std::string text;
  std::vector<std::string> warnings;
};

class Batch {
 public:
  Batch(client::Client client, const Options& options)
      : client_(std::move(client)), options_(options) {}

  Outcome Run(const loci::Locus& locus) {
    Outcome outcome;
    outcome.status = cancelled_ ? absl::CancelledError("not started") : Sample(locus, outcome);
    return outcome;
  }

  void Cancel() {
    cancelled_ = true;
    const std::scoped_lock lock(mutex_);
    for (const std::string& id : running_) client_.CancelJob(id).IgnoreError();
  }

 private:
  absl::Status Sample(const loci::Locus& locus, Outcome& outcome) {
    CLIENT_ASSIGN_OR_RETURN(read, locus.load());
    v1::ModelSpec spec;
    spec.set_display_name(locus.name);
    *spec.mutable_finemapping() = std::move(read);
    CLIENT_ASSIGN_OR_RETURN(model, client_.CreateModel(std::move(spec)));
    v1::JobSpec settings = options_.job;
    if (!settings.has_skeleton_bytes()) settings.set_skeleton_bytes(0);
    const absl::StatusOr<v1::Job> job = client_.SubmitJob(model.id(), settings);
    absl::Status status = job.status();
    if (job.ok() && options_.detach) outcome.text = job->id();
    if (job.ok() && !options_.detach) status = Finish(locus, job->id(), outcome);
    // A server keeps its jobs, as after any other command.
    if (job.ok() && options_.server.empty()) client_.DeleteJob(job->id()).IgnoreError();
    if (!job.ok() || options_.server.empty()) client_.DeleteModel(model.id()).IgnoreError();
    return status;
  }

  absl::Status Finish(const loci::Locus& locus, const std::string& id, Outcome& outcome) {
    {
      const std::scoped_lock lock(mutex_);
      running_.insert(id);
    }
    if (cancelled_) client_.CancelJob(id).IgnoreError();
    CLIENT_ASSIGN_OR_RETURN(job, client_.Wait(id));
    if (!job.error().empty()) return absl::AbortedError("the job failed: " + job.error());
    std::ostringstream text;
    CLIENT_ASSIGN_OR_RETURN(head, output::PrintResult(client_, job, options_.format, {}, text));
    outcome.text = std::move(text).str();
    for (const v1::Warning& warning : head.warnings())
      outcome.warnings.push_back(warning.message());
    if (!head.converged()) outcome.warnings.emplace_back("it did not converge");
    if (options_.out.empty()) return absl::OkStatus();
    const std::string folder = options_.out + "/" + locus.name;
    CLIENT_RETURN_IF_ERROR(output::OutFolder::Make(folder));
    return output::WriteResultFiles(client_, job, {}, folder);
  }

  const client::Client client_;
  const Options& options_;
  std::atomic<bool> cancelled_ = false;
  std::mutex mutex_;
  std::set<std::string> running_;  // Or finished.
};

// Makes one table, one CSV file or one JSON list of them all.
class Printer {
 public:
  explicit Printer(const Options& options) : options_(options) {}

  void Add(const std::string& name, const Outcome& outcome) {
    for (const std::string& warning : outcome.warnings)
      std::cerr << "warning: " << name << ": " << ForTerminal(warning, options_) << '\n';
    const std::string error = ForTerminal(std::string(outcome.status.message()), options_);
    if (!outcome.status.ok()) std::cerr << "sticky: " << name << ": " << error << '\n';
    if (options_.format == Format::kJson && !options_.detach) {
      std::cout << (std::exchange(first_, false) ? "[" : ",") << R"({"locus":)"
                << output::JsonText(name) << ","
                << (outcome.status.ok() ? outcome.text.substr(1)
                                        : R"("error":)" + output::JsonText(error) + "}\n");
    } else if (outcome.status.ok()) {
      AddText(name, outcome.text);
    }
    std::cout.flush();
  }

  void Finish() const {
    if (options_.format == Format::kJson && !options_.detach) std::cout << "]\n";
  }

 private:
  void AddText(const std::string& name, const std::string& text) {
    if (options_.detach) {
      std::cout << text << ' ' << name << '\n';
    } else if (options_.format == Format::kTable) {
      std::cout << (first_ ? "" : "\n") << "Locus " << name << "\n\n" << text;
    } else {
      std::istringstream lines(text);
      std::string line;
      if (std::getline(lines, line) && first_) std::cout << "locus," << line << '\n';
      while (std::getline(lines, line)) std::cout << output::CsvText(name) << ',' << line << '\n';
    }
    first_ = false;
  }

  const Options& options_;
  bool first_ = true;
};

}  // namespace

absl::Status RunLoci(std::span<const loci::Locus> loci, const Options& options) {
  if (options.shard || options.dashboard)
    return client::BadInput(
        "--shard and --dashboard take one locus; with a list, use --locus, or --server and sticky "
        "dashboard");
  CLIENT_RETURN_IF_ERROR(output::OutFolder::Make(options.out));
  CLIENT_ASSIGN_OR_RETURN(client, options.server.empty() ? StartLocal(options) : Connect(options));
  Batch batch(client, options);
  const OnInterrupt cancel([&] { batch.Cancel(); });
  const size_t width =
      1 + std::min<size_t>(
              options.threads > 0 ? options.threads : std::thread::hardware_concurrency(), 16);
  std::vector<std::promise<Outcome>> outcomes(loci.size());
  std::vector<std::future<Outcome>> ready;
  ready.reserve(outcomes.size());
  for (std::promise<Outcome>& outcome : outcomes) ready.push_back(outcome.get_future());
  std::atomic<size_t> next = 0;
  std::vector<std::jthread> readers;
  while (readers.size() < std::min(width, loci.size())) {
    readers.emplace_back([&] {
      for (size_t k = next++; k < loci.size(); k = next++)
        outcomes[k].set_value(batch.Run(loci[k]));
    });
  }
  Printer printer(options);
  absl::Status worst;
  size_t failed = 0;
  for (size_t k = 0; k < loci.size(); ++k) {
    const Outcome outcome = ready[k].get();
    printer.Add(loci[k].name, outcome);
    failed += outcome.status.ok() ? 0 : 1;
    worst.Update(outcome.status);
  }
  printer.Finish();
  return {worst.code(), absl::StrCat(failed, " of ", loci.size(), " loci failed")};
}

}  // namespace sticky::cli
