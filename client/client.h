#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "sticky/v1/formula.pb.h"
#include "sticky/v1/job.pb.h"
#include "sticky/v1/model.pb.h"
#include "sticky/v1/prediction.pb.h"
#include "sticky/v1/result.pb.h"
#include "sticky/v1/skeleton.pb.h"

namespace grpc {
class Channel;
}

namespace sticky::client {

// Gets each message of a stream. It returns false to hang up, which is no error.
template <typename Message>
using Reader = std::function<bool(const Message&)>;

using Grids = google::protobuf::RepeatedPtrField<v1::Grid>;

// Adds the parts in one chunk of StreamResult to the grids so far.
void JoinGrids(const v1::Result& chunk, Grids& grids);

// Whether HOST:PORT stays on this machine.
bool IsLoopback(const std::string& address);

// How to reach a server. The first four strings are contents, not paths, and may be empty.
struct ConnectOptions {
  std::string trusted_pem;      // Authorities that may sign the server's certificate.
  std::string certificate_pem;  // The client's own, and its key.
  std::string key_pem;
  std::string token;
  // TLS with the system's authorities. Giving any PEM above also turns TLS on.
  bool tls = false;
  // How long to keep trying when a server that has answered before goes away.
  double reconnect_seconds = 600;
  // Called once each time that happens.
  std::function<void()> on_lost;
};

// A blocking client of sticky.v1. It does the paging, and cuts up large uploads. If the server
// restarts, calls that are safe to repeat carry on by themselves. Thread-safe, and
// cheap to copy.
class Client {
 public:
  // Connects on the first call.
  static absl::StatusOr<Client> Connect(const std::string& address,
                                        const ConnectOptions& options = {});
  // `owner` is kept for as long as any copy of the client.
  Client(const std::shared_ptr<grpc::Channel>& channel, std::string address, ConnectOptions options,
         std::shared_ptr<void> owner = nullptr);

  // A client on the same channel, whose calls give up after so long and never wait for a restart.
  Client WithDeadline(double seconds) const;

  absl::StatusOr<v1::ParseFormulaResponse> ParseFormula(
      const v1::ParseFormulaRequest& request) const;
  absl::StatusOr<v1::Model> CreateModel(v1::ModelSpec spec) const;
  absl::StatusOr<v1::Model> GetModel(const std::string& id) const;
  absl::StatusOr<std::vector<v1::Model>> ListModels() const;
  absl::StatusOr<std::vector<std::string>> ListCoordinates(const std::string& model_id) const;
  absl::Status DeleteModel(const std::string& id) const;

  absl::StatusOr<v1::Job> SubmitJob(const std::string& model_id, const v1::JobSpec& spec,
                                    const std::string& request_id = "") const;
  absl::StatusOr<v1::Job> GetJob(const std::string& id) const;
  absl::StatusOr<std::vector<v1::Job>> ListJobs() const;
  absl::StatusOr<v1::Job> CancelJob(const std::string& id) const;
  absl::StatusOr<v1::Job> ExtendJob(const std::string& id, const v1::StopRule& stop) const;
  absl::Status DeleteJob(const std::string& id) const;

  absl::Status WatchJob(const v1::WatchJobRequest& request,
                        const Reader<v1::WatchJobResponse>& reader) const;
  absl::Status StreamSkeleton(const v1::StreamSkeletonRequest& request,
                              const Reader<v1::SkeletonBatch>& reader) const;
  absl::Status StreamResult(const std::string& job_id, const Reader<v1::Result>& reader,
                            const v1::JointRequest* joint = nullptr) const;
  absl::Status StreamDraws(const v1::StreamDrawsRequest& request,
                           const Reader<v1::StreamDrawsResponse>& reader) const;

  absl::StatusOr<v1::Posterior> GetPosterior(const std::string& job_id) const;
  absl::StatusOr<v1::PredictResponse> Predict(const v1::PredictRequest& request) const;

  // Returns the job once it has stopped, and shows `on_update` each state until then.
  absl::StatusOr<v1::Job> Wait(const std::string& job_id,
                               const std::function<void(const v1::Job&)>& on_update = {}) const;

 private:
  class Connection;
  std::shared_ptr<const Connection> connection_;
};

}  // namespace sticky::client
