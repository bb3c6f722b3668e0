#include "client/dashboard/queries.h"

#include <algorithm>
#include <cmath>
#include <sstream>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "client/output/json.h"
#include "client/output/locus.h"
#include "client/output/locus_plot.h"
#include "client/output/result.h"
#include "client/status.h"

namespace sticky::dashboard {
namespace {

using output::ToJson;
using output::ToJsonList;

constexpr double kPatienceSeconds = 15;
// A skeleton's stream is silent until there are more events.
constexpr double kPathSeconds = 0.5;
constexpr size_t kMostJobs = 200;
// The page is told of a few rows, chosen among many more.
constexpr size_t kMostCandidates = 5000;
constexpr int kMostRows = 100;
constexpr int kMapSide = 250;
constexpr int kFewestPathEvents = 1000;
constexpr size_t kSharePoints = 100;

v1::WatchJobRequest Watching(const std::string& id, const std::vector<int>& coordinates) {
  v1::WatchJobRequest request;
  request.set_job_id(id);
  if (!coordinates.empty())
    request.mutable_chosen()->mutable_coordinates()->Assign(coordinates.begin(), coordinates.end());
  return request;
}

}  // namespace

Queries::Queries(const client::Client& client, std::string server_name)
    : patient_(client),
      client_(client.WithDeadline(kPatienceSeconds)),
      server_name_(std::move(server_name)) {}

Queries::Answer Queries::Jobs() const {
  CLIENT_ASSIGN_OR_RETURN(jobs, client_.ListJobs());
  CLIENT_ASSIGN_OR_RETURN(models, client_.ListModels());
  const size_t total = jobs.size();
  std::ranges::reverse(jobs);
  std::ranges::stable_partition(jobs, [](const v1::Job& job) {
    return job.state() == v1::Job::QUEUED || job.state() == v1::Job::RUNNING;
  });
  jobs.resize(std::min(total, kMostJobs));
  std::erase_if(models, [&](const v1::Model& model) {
    return std::ranges::find(jobs, model.id(), &v1::Job::model_id) == jobs.end();
  });
  return absl::StrCat(R"({"server":)", output::JsonText(server_name_), R"(,"total":)", total,
                      R"(,"jobs":)", ToJsonList(jobs), R"(,"models":)", ToJsonList(models), "}");
}

Queries::Answer Queries::Job(const std::string& id) const {
  CLIENT_ASSIGN_OR_RETURN(job, client_.GetJob(id));
  CLIENT_ASSIGN_OR_RETURN(model, client_.GetModel(job.model_id()));
  return absl::StrCat(R"({"server":)", output::JsonText(server_name_), R"(,"job":)", ToJson(job),
                      R"(,"model":)", ToJson(model), "}");
}

absl::StatusOr<v1::WatchJobResponse> Queries::Latest(const v1::WatchJobRequest& request) const {
  v1::WatchJobResponse update;
  CLIENT_RETURN_IF_ERROR(client_.WatchJob(request, [&](const v1::WatchJobResponse& part) {
    update.MergeFrom(part);
    return part.continues();
  }));
  return update;
}

absl::StatusOr<std::vector<int>> Queries::Find(const std::string& job_id,
                                               const std::string& search) {
  CLIENT_ASSIGN_OR_RETURN(job, client_.GetJob(job_id));
  const std::scoped_lock lock(mutex_);
  if (names_of_ != job.model_id()) {
    CLIENT_ASSIGN_OR_RETURN(names, client_.ListCoordinates(job.model_id()));
    names_ = std::move(names);
    names_of_ = job.model_id();
    for (std::string& name : names_) absl::AsciiStrToLower(&name);
  }
  const std::string wanted = absl::AsciiStrToLower(search);
  std::vector<int> found;
  for (int i = 0; i < std::ssize(names_) && found.size() < kMostCandidates; ++i) {
    if (names_[i].find(wanted) != std::string::npos) found.push_back(i);
  }
  return found;
}

Queries::Answer Queries::Estimates(const std::string& id, const std::string& search,
                                   const std::vector<int>& followed) {
  CLIENT_ASSIGN_OR_RETURN(found, search.empty() ? std::vector<int>() : Find(id, search));
  v1::WatchJobRequest request = Watching(id, found);
  if (search.empty()) request.set_top(kMostCandidates);
  CLIENT_ASSIGN_OR_RETURN(listed, Latest(request));
  auto& rows = *listed.mutable_estimates();
  // Those that are always in are no news. To three decimals, so that rows do not dance.
  std::ranges::sort(rows, {}, [](const v1::RunningEstimate& e) {
    return std::pair(e.always() ? 1 : -std::round(1000 * e.inclusion()), e.coordinate());
  });
  const int candidates = rows.size();
  if (candidates > kMostRows) rows.DeleteSubrange(kMostRows, candidates - kMostRows);
  CLIENT_ASSIGN_OR_RETURN(own, Latest(Watching(id, followed)));
  return absl::StrCat(
      R"({"seconds":)", own.job().progress().elapsed_seconds(), R"(,"candidates":)", candidates,
      R"(,"cut_short":)", std::cmp_equal(candidates, kMostCandidates) ? "true" : "false",
      R"(,"rows":)", ToJsonList(rows), R"(,"followed":)", ToJsonList(own.estimates()),
      R"(,"event":)", ToJson(own.event()), R"(,"terms":)", ToJsonList(listed.terms()),
      R"(,"parameters":)", ToJsonList(listed.parameters()), R"(,"baselines":)",
      ToJsonList(listed.baselines()), "}");
}

Queries::Answer Queries::Map(const std::string& id, bool edges) const {
  v1::WatchJobRequest request = Watching(id, {});
  if (edges) request.set_map_name("edges");
  request.set_map_side(kMapSide);
  CLIENT_ASSIGN_OR_RETURN(update, Latest(request));
  for (double& value : *update.mutable_map()->mutable_values())
    value = std::round(1000 * value) / 1000;
  return ToJson(update.map());
}

Queries::Answer Queries::Shares(const std::string& id, const std::vector<int>& coordinates) const {
  if (coordinates.empty()) return client::BadInput("coordinates is empty");
  v1::StreamDrawsRequest request;
  request.set_job_id(id);
  request.mutable_coordinates()->Assign(coordinates.begin(), coordinates.end());
  // By the draw's place in its chain: the draws there, and then those away from zero.
  std::vector<std::vector<double>> counts;
  size_t place = 0;
  int chain = -1;
  CLIENT_RETURN_IF_ERROR(client_.StreamDraws(request, [&](const v1::StreamDrawsResponse& chunk) {
    for (const v1::Draw& draw : chunk.draws()) {
      if (draw.offset() == 0)
        place = std::exchange(chain, draw.chain()) == draw.chain() ? place + 1 : 0;
      if (place == counts.size()) counts.emplace_back(coordinates.size() + 1);
      counts[place][0] += draw.offset() == 0 ? 1 : 0;
      for (int k = 0; k < draw.values_size(); ++k)
        counts[place].at(1 + draw.offset() + k) += draw.values(k) != 0 ? 1 : 0;
    }
    return true;
  }));
  std::vector<std::string> points;
  for (size_t k = 0; k < counts.size(); ++k) {
    for (size_t c = 0; c < counts[k].size() && k > 0; ++c) counts[k][c] += counts[k - 1][c];
    if ((counts.size() - 1 - k) % (counts.size() / kSharePoints + 1) == 0)
      points.push_back("[" + absl::StrJoin(counts[k], ",") + "]");
  }
  return "[" + absl::StrJoin(points, ",") + "]";
}

Queries::Answer Queries::Path(const std::string& id, const std::vector<int>& coordinates,
                              int64_t cursor) const {
  v1::StreamSkeletonRequest request;
  request.set_job_id(id);
  request.set_cursor(cursor);
  request.mutable_coordinates()->Assign(coordinates.begin(), coordinates.end());
  v1::SkeletonBatch events;
  events.set_next_cursor(cursor);
  const absl::Status read = client_.WithDeadline(kPathSeconds)
                                .StreamSkeleton(request, [&](const v1::SkeletonBatch& batch) {
                                  events.MergeFrom(batch);
                                  return events.time_size() < kFewestPathEvents;
                                });
  if (!absl::IsDeadlineExceeded(read)) CLIENT_RETURN_IF_ERROR(read);
  return ToJson(events);
}

Queries::Answer Queries::LocusPlot(const std::string& id) const {
  CLIENT_ASSIGN_OR_RETURN(result, output::ReadLocus(client_, id));
  return output::LocusPlot(result);
}

Queries::Answer Queries::Locus(const std::string& id) const {
  CLIENT_ASSIGN_OR_RETURN(result, output::ReadLocus(client_, id));
  const v1::LocusResult& locus = result.locus();
  std::vector<std::string> colours;
  colours.reserve(locus.credible_sets_size());
  for (int set = 0; set < locus.credible_sets_size(); ++set)
    colours.push_back(output::JsonText(output::SetColour(set)));
  return absl::StrCat(R"({"sets":)", ToJsonList(locus.credible_sets()), R"(,"colours":[)",
                      absl::StrJoin(colours, ","), R"(],"notes":)",
                      output::JsonText(output::LocusNotes(locus)), "}");
}

Queries::Answer Queries::Cancel(const std::string& id) const {
  CLIENT_ASSIGN_OR_RETURN(job, client_.CancelJob(id));
  return ToJson(job);
}

Queries::Answer Queries::Result(const std::string& id, bool csv) const {
  CLIENT_ASSIGN_OR_RETURN(job, client_.GetJob(id));
  std::ostringstream text;
  CLIENT_RETURN_IF_ERROR(output::PrintResult(patient_, job,
                                             csv ? output::Format::kCsv : output::Format::kJson, {},
                                             text)
                             .status());
  return std::move(text).str();
}

}  // namespace sticky::dashboard
