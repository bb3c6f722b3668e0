// The commands that print a stream as it comes.
#include <unistd.h>

#include <algorithm>
#include <iostream>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "client/cli/commands.h"
#include "client/output/files.h"
#include "client/output/json.h"
#include "client/output/progress.h"
#include "client/output/result.h"
#include "client/output/text.h"
#include "client/status.h"

namespace sticky::cli {
namespace {

absl::StatusOr<std::vector<std::string>> NamesOf(const client::Client& client,
                                                 const std::string& job_id) {
  CLIENT_ASSIGN_OR_RETURN(job, client.GetJob(job_id));
  return client.ListCoordinates(job.model_id());
}

absl::Status Choose(const std::vector<std::string>& wanted, const std::vector<std::string>& names,
                    google::protobuf::RepeatedField<int32_t>& numbers) {
  for (const std::string& name : wanted) {
    const auto found = std::ranges::find(names, name);
    if (found == names.end()) {
      return client::BadInput("--coordinates: the model has no '", name, "'; its names look like '",
                              names.back(), "'");
    }
    numbers.Add(static_cast<int32_t>(found - names.begin()));
  }
  return absl::OkStatus();
}

// CSV has no place for the event, so it goes to standard error.
absl::Status NoteEvent(const client::Client& client, const std::string& job_id) {
  v1::WatchJobRequest request;
  request.set_job_id(job_id);
  return client.WatchJob(request, [](const v1::WatchJobResponse& update) {
    std::cerr << output::EventLine(update.event());
    return false;
  });
}

// On a terminal each update replaces the one before.
class WatchPrinter {
 public:
  explicit WatchPrinter(output::Format format) : format_(format) {}

  void Print(const v1::WatchJobResponse& update) {
    if (lines_ == 0 && format_ != output::Format::kJson)
      (format_ == output::Format::kCsv ? std::cerr : std::cout)
          << output::EventLine(update.event());
    if (format_ == output::Format::kJson) {
      std::cout << output::ToJson(update) << '\n';
    } else if (format_ == output::Format::kCsv) {
      PrintCsv(update);
    } else {
      PrintTable(update);
    }
    std::cout.flush();
  }

 private:
  void PrintCsv(const v1::WatchJobResponse& update) {
    if (lines_++ == 0) std::cout << "clock,name,inclusion,mcse,mean,ess,rhat\n";
    for (const v1::RunningEstimate& e : update.estimates()) {
      std::string line =
          output::Exact(update.job().progress().clock()) + "," + output::CsvText(e.name());
      output::AppendNumbers({e.inclusion(), e.mcse(), e.mean(), e.ess(), e.rhat()}, line);
      std::cout << line << '\n';
    }
  }

  void PrintTable(const v1::WatchJobResponse& update) {
    std::vector<output::Row> rows = {{"variable", "inclusion", "mcse", "mean", "rhat"}};
    for (const v1::RunningEstimate& e : update.estimates()) {
      rows.push_back({e.name(), absl::StrFormat("%.3f", e.inclusion()),
                      absl::StrFormat("%.4f", e.mcse()), output::Rounded(e.mean()),
                      absl::StrFormat("%.3f", e.rhat())});
    }
    if (lines_ > 0 && isatty(STDOUT_FILENO) != 0) std::cout << "\33[" << lines_ << "F\33[J";
    std::cout << output::ProgressLine(update.job()) << '\n'
              << (rows.size() > 1 ? output::Aligned(rows, 1) : "");
    lines_ = 1 + (rows.size() > 1 ? rows.size() : 0);
  }

  const output::Format format_;
  size_t lines_ = 0;
};

}  // namespace

absl::Status Watch(const Options& options) {
  CLIENT_ASSIGN_OR_RETURN(client, Connect(options));
  v1::WatchJobRequest request;
  request.set_job_id(options.subject);
  request.set_top(options.top);
  if (!options.coordinates.empty()) {
    CLIENT_ASSIGN_OR_RETURN(names, NamesOf(client, options.subject));
    CLIENT_RETURN_IF_ERROR(
        Choose(options.coordinates, names, *request.mutable_chosen()->mutable_coordinates()));
  }
  WatchPrinter printer(options.format);
  std::string error;
  CLIENT_RETURN_IF_ERROR(client.WatchJob(request, [&](const v1::WatchJobResponse& update) {
    printer.Print(update);
    error = update.job().error();
    return std::cout.good();
  }));
  return error.empty() ? absl::OkStatus() : absl::AbortedError("the job failed: " + error);
}

absl::Status Skeleton(const Options& options) {
  CLIENT_ASSIGN_OR_RETURN(client, Connect(options));
  CLIENT_ASSIGN_OR_RETURN(names, NamesOf(client, options.subject));
  v1::StreamSkeletonRequest request;
  request.set_job_id(options.subject);
  request.set_chain(options.chain);
  request.set_cursor(options.cursor);
  CLIENT_RETURN_IF_ERROR(Choose(options.coordinates, names, *request.mutable_coordinates()));
  CLIENT_RETURN_IF_ERROR(NoteEvent(client, options.subject));
  for (std::string& name : names) name = output::CsvText(name);
  CLIENT_ASSIGN_OR_RETURN(job, client.GetJob(options.subject));
  const bool curved = job.spec().sampler() == v1::JobSpec::BOOMERANG ||
                      job.spec().sampler() == v1::JobSpec::FACTORISED_BOOMERANG;
  std::string text = absl::StrCat("time,name,kind,position,velocity", curved ? ",centre\n" : "\n");
  return client.StreamSkeleton(request, [&](const v1::SkeletonBatch& batch) {
    for (int i = 0; i < batch.time_size(); ++i) {
      absl::StrAppend(&text, output::Exact(batch.time(i)), ",", names.at(batch.coordinate(i)), ",",
                      absl::AsciiStrToLower(v1::SkeletonBatch::Kind_Name(batch.kind(i))));
      output::AppendNumbers({batch.position(i), batch.velocity(i)}, text);
      if (curved) output::AppendNumbers({batch.centre(i)}, text);
      text += '\n';
    }
    std::cout << text << std::flush;
    text.clear();
    if (batch.truncated()) {
      std::cerr << "warning: the skeleton reached its cap at process time " << batch.clock()
                << "; raise it with --skeleton-bytes when starting a job\n";
    }
    return std::cout.good();
  });
}

absl::Status Draws(const Options& options) {
  CLIENT_ASSIGN_OR_RETURN(client, Connect(options));
  CLIENT_ASSIGN_OR_RETURN(names, NamesOf(client, options.subject));
  v1::StreamDrawsRequest request;
  request.set_job_id(options.subject);
  CLIENT_RETURN_IF_ERROR(Choose(options.coordinates, names, *request.mutable_coordinates()));
  CLIENT_RETURN_IF_ERROR(NoteEvent(client, options.subject));
  return output::PrintDraws(client, request,
                            options.coordinates.empty() ? names : options.coordinates, std::cout);
}

}  // namespace sticky::cli
