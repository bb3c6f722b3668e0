// The commands that start a job.
#include <filesystem>
#include <iostream>
#include <utility>

#include "client/cli/commands.h"
#include "client/cli/interrupt.h"
#include "client/cli/job_file.h"
#include "client/cli/remedy.h"
#include "client/declared.h"
#include "client/examples/example.h"
#include "client/output/files.h"
#include "client/output/text.h"
#include "client/status.h"
#include "client/tables/text_file.h"

namespace sticky::cli {
namespace {

// The worst of many pixels decides when a picture is done, and the eye needs less than a table.
constexpr double kPictureMcse = 0.05;
constexpr double kPictureSeconds = 600;

struct Started {
  client::Client client;
  std::string job_id;
  std::unique_ptr<dashboard::Dashboard> dashboard = nullptr;
};

// Lets the flags override the file.
absl::Status Complete(v1::JobFile& file, const Options& options, bool reads_skeleton = false) {
  const bool local = options.server.empty();
  if (!local && options.threads != 0) {
    std::cerr << "warning: --threads has no effect with --server, which has its own workers\n";
  }
  if (local && file.has_model_id()) return client::BadInput("a model_id needs --server");
  CLIENT_RETURN_IF_ERROR(output::OutFolder::Make(options.out));
  v1::JobSpec& spec = *file.mutable_job();
  if (options.job.has_stop()) spec.clear_stop();
  if (options.job.as_published()) {  // It decides only what is unset.
    spec.clear_speeds();
    spec.clear_sticking();
    spec.clear_jumps();
    spec.clear_estimator();
  }
  spec.MergeFrom(options.job);
  if (local && !reads_skeleton && !options.dashboard)
    spec.set_skeleton_bytes(0);  // Nobody could read it.
  return absl::OkStatus();
}

absl::StatusOr<Started> Start(v1::JobFile file, const Options& options) {
  const bool local = options.server.empty();
  CLIENT_ASSIGN_OR_RETURN(client, local ? StartLocal(options) : Connect(options));
  CLIENT_ASSIGN_OR_RETURN(dashboard,
                          options.dashboard ? StartDashboard(client, local, options) : nullptr);
  const client::Requirement newest(file);
  const bool new_model = file.has_model();
  if (new_model) {
    CLIENT_ASSIGN_OR_RETURN(model, client.CreateModel(std::move(*file.mutable_model())));
    file.set_model_id(model.id());
  }
  absl::StatusOr<v1::Job> job = client.SubmitJob(file.model_id(), file.job());
  if (const absl::Status read =
          job.ok() ? newest.Check(job->spec().api_revision()) : absl::OkStatus();
      !read.ok()) {
    client.DeleteJob(job->id()).IgnoreError();
    job = read;
  }
  if (job.ok()) return Started{client, job->id(), std::move(dashboard)};
  if (new_model) client.DeleteModel(file.model_id()).IgnoreError();
  return job.status();
}

absl::Status Follow(const Started& started, const Options& options) {
  if (options.detach) {
    std::cout << started.job_id << '\n';
    return absl::OkStatus();
  }
  if (!options.server.empty()) std::cerr << "started " << started.job_id << '\n';
  if (started.dashboard)
    std::cerr << "dashboard: " + started.dashboard->url() + "#" + started.job_id + "\n";
  const OnInterrupt cancel([&] {
    const absl::Status status = started.client.CancelJob(started.job_id).status();
    if (!status.ok())
      std::cerr << "cannot cancel: " << output::Printable(std::string(status.message())) << '\n';
  });
  return FollowAndReport(started.client, started.job_id, options);
}

// Keeps any dashboard up, since a job is often done before its page is open.
absl::Status Linger(const Started& started, absl::Status outcome) {
  std::cout.flush();
  if (started.dashboard && outcome.ok())
    WaitForStop([] { std::cerr << "the dashboard stays up until Ctrl-C\n"; });
  return outcome;
}

absl::Status Sample(v1::JobFile file, const Options& options) {
  CLIENT_RETURN_IF_ERROR(Complete(file, options));
  if (options.shard) return RunShard(std::move(file), options);
  CLIENT_ASSIGN_OR_RETURN(started, Start(std::move(file), options));
  return Linger(started, Follow(started, options));
}

// Whether the server would take the model.
absl::Status Try(v1::ModelSpec spec, const Options& options) {
  CLIENT_ASSIGN_OR_RETURN(client, options.server.empty() ? StartLocal(options) : Connect(options));
  CLIENT_ASSIGN_OR_RETURN(model, client.CreateModel(std::move(spec)));
  return client.DeleteModel(model.id());
}

// The file's name as text; a path need not be UTF-8.
std::string Label(const std::string& path) {
  std::string name = std::filesystem::path(path).filename();
  if (client::IsUtf8(name)) return name;
  for (char& c : name) c = (c & 0x80) == 0 ? c : '?';
  return name;
}

absl::Status Sample(v1::ModelSpec model, const Options& options) {
  v1::JobFile file;
  model.set_display_name(Label(options.subject));
  *file.mutable_model() = std::move(model);
  return Sample(std::move(file), options);
}

}  // namespace

absl::Status Fit(const Options& options) {
  client::TableNotes notes;
  CLIENT_ASSIGN_OR_RETURN(model, ReadRegression(options, notes));
  // A table with faulty columns is not fitted, but the same error should give its other problems.
  if (!notes.faults.empty()) return WithRemedy(Try(std::move(model), options), notes, options);
  return WithRemedy(Sample(std::move(model), options), notes, options);
}

absl::Status Run(const Options& options) {
  CLIENT_ASSIGN_OR_RETURN(file, ReadJobFile(options.subject));
  if (file.has_model() && file.model().display_name().empty()) {
    file.mutable_model()->set_display_name(Label(options.subject));
  }
  return Sample(std::move(file), options);
}

absl::Status Graph(const Options& options) {
  CLIENT_ASSIGN_OR_RETURN(model, ReadModel(options));
  return Sample(std::move(model), options);
}

absl::Status Denoise(const Options& options) {
  Options own = options;
  // The pictures are the result.
  if (own.out.empty() && !own.detach)
    own.out = std::filesystem::path(own.subject).stem().string() + "-denoised";
  if (!own.job.has_stop()) {
    own.job.mutable_stop()->set_mcse(kPictureMcse);
    own.job.mutable_stop()->set_seconds(kPictureSeconds);
  }
  CLIENT_ASSIGN_OR_RETURN(model, ReadModel(own));
  return Sample(std::move(model), own);
}

absl::Status Finemap(const Options& options) {
  CLIENT_ASSIGN_OR_RETURN(
      loci, loci::ListLoci({options.subject, options.ld, options.regions, options.priors},
                           options.model.finemapping()));
  if (options.locus > std::ssize(loci))
    return client::BadInput("--locus is too high: there are ", loci.size(), ", counted from 1");
  if (!loci[0].name.empty())
    return RunLoci(options.locus ? std::span(loci).subspan(*options.locus - 1, 1) : loci, options);
  CLIENT_ASSIGN_OR_RETURN(model, loci[0].load());
  v1::ModelSpec spec;
  *spec.mutable_finemapping() = std::move(model);
  return Sample(std::move(spec), options);
}

absl::Status Example(const Options& options) {
  CLIENT_ASSIGN_OR_RETURN(example,
                          examples::Simulate(options.subject, options.size, options.job.sampler()));
  if (options.shard) return Sample(std::move(example.job), options);
  CLIENT_RETURN_IF_ERROR(Complete(example.job, options, example.needs_path));
  CLIENT_ASSIGN_OR_RETURN(started, Start(std::move(example.job), options));
  CLIENT_RETURN_IF_ERROR(Follow(started, options));
  if (options.detach) return absl::OkStatus();
  CLIENT_ASSIGN_OR_RETURN(posterior,
                          examples::FetchPosterior(started.client, started.job_id, example));
  (options.format == output::Format::kTable ? std::cout : std::cerr) << '\n'
                                                                     << example.recovery(posterior);
  if (options.out.empty()) return Linger(started, absl::OkStatus());
  return Linger(
      started,
      output::OutFolder(options.out).Write(options.subject + ".svg", [&](std::ostream& out) {
        out << example.picture(posterior);
        return absl::OkStatus();
      }));
}

absl::Status Extend(const Options& options) {
  CLIENT_RETURN_IF_ERROR(output::OutFolder::Make(options.out));
  CLIENT_ASSIGN_OR_RETURN(client, Connect(options));
  CLIENT_RETURN_IF_ERROR(client.ExtendJob(options.subject, options.job.stop()).status());
  return Follow({client, options.subject}, options);
}

}  // namespace sticky::cli
