#include "server/jobs/merge.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "google/protobuf/util/message_differencer.h"
#include "server/jobs/keeper.h"
#include "server/jobs/warnings.h"

namespace sticky {
namespace {

struct Shard {
  int first() const { return record.job.spec().shard().first_chain(); }
  int end() const { return first() + record.job.spec().chains(); }
  // As they were asked for, since some defaults differ in their last digits between types of CPU.
  v1::JobSpec Settings() const {
    v1::JobSpec spec = record.request.spec();
    spec.clear_chains();
    spec.mutable_shard()->clear_first_chain();
    spec.set_seed(spec.seed());
    return spec;
  }

  std::string path;
  v1::Model model;
  JobRecord record;
  std::unique_ptr<Folder> model_folder;
  std::unique_ptr<Folder> job_folder;
};

std::string Range(int first, int end) {
  return first + 1 == end ? absl::StrCat(first) : absl::StrCat(first, "-", end - 1);
}

absl::StatusOr<Shard> OpenShard(const std::string& path, Resources& resources) {
  if (std::error_code error; !std::filesystem::exists(path + "/sticky.db", error)) {
    if (error) return Invalid("cannot read the shard in ", path, ": ", error.message());
    return Invalid("there is no shard in ", path, "; give folders that --shard with --out wrote");
  }
  absl::StatusOr<std::unique_ptr<Store>> opened = Store::Open(path, resources.stored);
  if (absl::EndsWith(opened.status().message(), Database::kInUse))
    return Invalid("the shard in ", path, " is still running; wait for it");
  STICKY_ASSIGN_OR_RETURN(store, std::move(opened));
  STICKY_ASSIGN_OR_RETURN(contents, store->Recover());
  if (contents.jobs.size() != 1 || !HasResults(contents.jobs[0].job)) {
    return Invalid("the shard in ", path,
                   " has no result; run its command again to finish it, or leave it out");
  }
  const JobRecord& record = contents.jobs[0];
  for (const ModelRecord& stored : contents.models) {
    if (stored.model.id() != record.job.model_id()) continue;
    return Shard{path, stored.model, record, store->FolderOf(stored.model.id()),
                 store->FolderOf(record.job.id())};
  }
  return absl::DataLossError("the shard in " + path + " has lost its model");
}

absl::Status CheckAlike(const Shard& a, const Shard& b) {
  if (a.model.fingerprint() != b.model.fingerprint()) {
    return Invalid(a.path, " and ", b.path,
                   " are shards of different models: their data or priors differ");
  }
  google::protobuf::util::MessageDifferencer differencer;
  std::string report;
  differencer.ReportDifferencesToString(&report);
  if (!differencer.Compare(a.Settings(), b.Settings())) {
    return Invalid(a.path, " and ", b.path, " ran with different settings (",
                   report.substr(0, report.find('\n')), ")");
  }
  if (b.first() < a.end()) {
    return Invalid(a.path, " and ", b.path, " both hold chain ", b.first(),
                   ", which would count twice");
  }
  return absl::OkStatus();
}

void WarnOfMissingChains(const std::vector<Shard>& shards, v1::Job& job) {
  const int total = job.spec().shard().total_chains();
  std::vector<std::string> ranges;
  int next = 0;
  for (const Shard& shard : shards) {
    if (shard.first() > next) ranges.push_back(Range(next, shard.first()));
    next = shard.end();
  }
  if (next < total) ranges.push_back(Range(next, total));
  if (ranges.empty()) return;
  const std::string message =
      absl::StrCat("only ", job.spec().chains(), " of the ", total,
                   " chains are here; missing: ", absl::StrJoin(ranges, ", "));
  ranges.resize(std::min(ranges.size(), Warning::kMostNames));
  *job.add_warnings() = ToMessage({Warning::Code::kMissingChains, message, ranges});
}

// A chain depends on its model's calibration, so the model is prepared once for each of those.
absl::StatusOr<std::unique_ptr<Run>> LoadRun(Shard& shard,
                                             std::vector<std::shared_ptr<const Model>>& models,
                                             Hold& memory, Resources& resources) {
  STICKY_ASSIGN_OR_RETURN(calibration, Model::LoadCalibration(*shard.model_folder));
  auto model = std::ranges::find_if(
      models, [&](const auto& known) { return calibration == known->IfPrepared()->calibration; });
  if (model == models.end()) {
    model = models.insert(
        model, std::make_shared<Model>(shard.model, std::move(shard.model_folder), resources));
  }
  STICKY_ASSIGN_OR_RETURN(target, (*model)->Prepared(/*within_limits=*/false));
  STICKY_ASSIGN_OR_RETURN(plan, PlanAgain(target, shard.record));
  const v1::JobSpec& spec = shard.record.job.spec();
  auto run = std::make_unique<Run>(std::move(plan), spec);
  STICKY_RETURN_IF_ERROR(memory.Add(run->MostBytes()));
  STICKY_RETURN_IF_ERROR(LoadChains(*shard.job_folder, *run));
  return run;
}

}  // namespace

absl::StatusOr<Merged> MergeShards(std::span<const std::string> folders, Resources& resources) {
  std::vector<Shard> shards;
  for (const std::string& path : folders) {
    STICKY_ASSIGN_OR_RETURN(shard, OpenShard(path, resources));
    shards.push_back(std::move(shard));
  }
  if (shards.empty()) return Invalid("there are no shards to merge");
  // In the order of one job's chains, the sums round alike.
  std::ranges::stable_sort(shards, {}, &Shard::first);
  for (size_t k = 1; k < shards.size(); ++k)
    STICKY_RETURN_IF_ERROR(CheckAlike(shards[k - 1], shards[k]));

  std::vector<std::shared_ptr<const Model>> models;
  Hold memory(resources.memory);
  std::unique_ptr<Run> whole;
  JobRecord record = shards[0].record;
  v1::Job& job = record.job;
  job.mutable_spec()->set_chains(0);
  double elapsed = 0;
  for (Shard& shard : shards) {
    absl::StatusOr<std::unique_ptr<Run>> run = LoadRun(shard, models, memory, resources);
    if (!run.ok())
      return absl::Status(run.status().code(),
                          absl::StrCat(shard.path, ": ", run.status().message()));
    if (!(*run)->CanPool()) {
      return Invalid("the shard in ", shard.path,
                     " ran out of time before it had error bars; leave it out, or allow all more "
                     "seconds");
    }
    if (whole) {
      whole->Absorb(*std::move(run));
    } else {
      whole = *std::move(run);
    }
    const v1::Job& part = shard.record.job;
    job.mutable_spec()->set_chains(job.spec().chains() + part.spec().chains());
    if (part.state() == v1::Job::CANCELLED) job.set_state(part.state());
    elapsed = std::max(elapsed, part.progress().elapsed_seconds());
  }
  if (!whole->CanPool()) {
    return Invalid(
        "some shards ran several times as long as others, too unevenly for error bars; leave out "
        "the short ones, or give all one --clock");
  }
  whole->Conclude();
  whole->Describe(elapsed, job);
  job.mutable_progress()->set_fraction_done(1);
  *job.mutable_warnings() = shards[0].model.warnings();
  WarnOfMissingChains(shards, job);
  job.mutable_spec()->clear_shard();
  std::vector<Draws> draws = whole->CopyDraws();
  AddWarnings(*whole, draws, job);
  record.skeletons.assign(job.spec().chains(), {});
  return Merged{models[0], std::move(record), whole->Summarize(), std::move(draws)};
}

}  // namespace sticky
