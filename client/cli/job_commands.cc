// The commands that list, stop and report a server's jobs.
#include <algorithm>
#include <filesystem>
#include <iostream>

#include "absl/strings/str_format.h"
#include "client/cli/commands.h"
#include "client/cli/messages.h"
#include "client/output/digests.h"
#include "client/output/files.h"
#include "client/output/json.h"
#include "client/output/progress.h"
#include "client/output/result.h"
#include "client/output/text.h"
#include "client/status.h"
#include "google/protobuf/util/time_util.h"

namespace sticky::cli {
namespace {

std::string Time(const google::protobuf::Timestamp& time) {
  using google::protobuf::util::TimeUtil;
  return TimeUtil::ToString(TimeUtil::SecondsToTimestamp(time.seconds()));
}

template <typename Item, typename ToRow>
void PrintList(const std::vector<Item>& items, output::Format format, output::Row header,
               const ToRow& to_row) {
  if (format == output::Format::kJson) {
    std::cout << '[';
    for (const Item& item : items)
      std::cout << (&item == items.data() ? "\n" : ",\n") << output::ToJson(item);
    std::cout << "\n]\n";
    return;
  }
  std::vector<output::Row> rows = {std::move(header)};
  const bool owned = !std::ranges::all_of(items, &std::string::empty, &Item::owner);
  if (owned) rows[0].emplace_back("owner");
  for (const Item& item : items) {
    rows.push_back(to_row(item));
    if (owned) rows.back().push_back(item.owner());
  }
  if (format == output::Format::kTable) {
    std::cout << output::Aligned(rows, rows[0].size());
  } else {
    for (const output::Row& row : rows) std::cout << output::CsvLine(row);
  }
}

absl::StatusOr<v1::Result> Print(const client::Client& client, const v1::Job& job,
                                 const Options& options) {
  const output::Format format = options.format;
  const bool graph = options.model.has_precision_matrix() && format != output::Format::kJson;
  if (!graph && !(options.model.has_image() && format == output::Format::kTable))
    return output::PrintResult(client, job, format, options.joint, std::cout);
  const auto digest = [&](const client::Grids& grids) {
    return graph ? output::PrintEdges(grids, format, std::cout)
                 : output::DescribePictures(grids, options.out, std::cout);
  };
  return output::PrintDigest(client, job, format, digest, std::cout);
}

absl::Status Report(const client::Client& client, const v1::Job& job, const Options& options) {
  CLIENT_ASSIGN_OR_RETURN(head, Print(client, job, options));
  std::cout.flush();
  if (options.format == output::Format::kCsv) std::cerr << output::CodingNotes(head);
  for (const v1::Warning& warning : head.warnings())
    std::cerr << "warning: " << ForTerminal(warning.message(), options) << '\n';
  if (!options.out.empty())
    CLIENT_RETURN_IF_ERROR(output::WriteResultFiles(client, job, options.joint, options.out));
  return job.error().empty() ? absl::OkStatus()
                             : absl::AbortedError("the job failed: " + job.error());
}

}  // namespace

absl::Status FollowAndReport(const client::Client& client, const std::string& job_id,
                             const Options& options) {
  output::ProgressBar bar;
  const absl::StatusOr<v1::Job> job =
      client.Wait(job_id, [&](const v1::Job& now) { bar.Show(now); });
  bar.Clear();
  CLIENT_RETURN_IF_ERROR(job.status());
  return Report(client, *job, options);
}

absl::Status Models(const Options& options) {
  CLIENT_ASSIGN_OR_RETURN(client, Connect(options));
  CLIENT_ASSIGN_OR_RETURN(models, client.ListModels());
  PrintList(models, options.format,
            {"id", "kind", "dimension", "observations", "create_time", "display_name"},
            [](const v1::Model& model) -> output::Row {
              return {model.id(),
                      model.kind(),
                      absl::StrCat(model.dimension()),
                      absl::StrCat(model.observations()),
                      Time(model.create_time()),
                      model.display_name()};
            });
  return absl::OkStatus();
}

absl::Status Jobs(const Options& options) {
  CLIENT_ASSIGN_OR_RETURN(client, Connect(options));
  CLIENT_ASSIGN_OR_RETURN(jobs, client.ListJobs());
  PrintList(jobs, options.format,
            {"id", "model_id", "state", "fraction_done", "max_mcse", "converged", "create_time"},
            [](const v1::Job& job) -> output::Row {
              const v1::Progress& progress = job.progress();
              return {job.id(),
                      job.model_id(),
                      v1::Job::State_Name(job.state()),
                      absl::StrFormat("%.2f", progress.fraction_done()),
                      progress.has_max_mcse() ? absl::StrFormat("%.2g", progress.max_mcse()) : "",
                      job.converged() ? "true" : "false",
                      Time(job.create_time())};
            });
  return absl::OkStatus();
}

absl::Status Cancel(const Options& options) {
  CLIENT_ASSIGN_OR_RETURN(client, Connect(options));
  CLIENT_RETURN_IF_ERROR(client.CancelJob(options.subject).status());
  CLIENT_ASSIGN_OR_RETURN(job, client.Wait(options.subject));
  std::cout << job.id() << ' ' << v1::Job::State_Name(job.state()) << '\n';
  return absl::OkStatus();
}

absl::Status Delete(const Options& options) {
  CLIENT_ASSIGN_OR_RETURN(client, Connect(options));
  return options.subject.starts_with("model") ? client.DeleteModel(options.subject)
                                              : client.DeleteJob(options.subject);
}

absl::Status Result(const Options& options) {
  if (std::error_code ignored; !options.subject.starts_with("job-") &&
                               std::filesystem::is_directory(options.subject, ignored)) {
    return client::BadInput(options.subject,
                            " is a folder, but `result` takes the id of a job on a server; the "
                            "folder's own result is in its result.json");
  }
  CLIENT_RETURN_IF_ERROR(output::OutFolder::Make(options.out));
  CLIENT_ASSIGN_OR_RETURN(client, Connect(options));
  if (options.wait) return FollowAndReport(client, options.subject, options);
  CLIENT_ASSIGN_OR_RETURN(job, client.GetJob(options.subject));
  return Report(client, job, options);
}

}  // namespace sticky::cli
