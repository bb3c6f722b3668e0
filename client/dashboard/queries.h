#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "client/client.h"

namespace sticky::dashboard {

// What the page asks, answered in JSON from the server's API. page/types.d.ts gives the shapes. But
// for a result, no answer grows with the dimension, and none waits long for the server. It keeps
// nothing that a restart could outdate. Thread-safe.
class Queries {
 public:
  using Answer = absl::StatusOr<std::string>;

  Queries(const client::Client& client, std::string server_name);

  Answer Jobs() const;
  Answer Job(const std::string& id) const;
  // The likeliest variables whose names contain `search`, and those that are followed.
  Answer Estimates(const std::string& id, const std::string& search,
                   const std::vector<int>& followed);
  Answer Map(const std::string& id, bool edges) const;
  // For a job that has stopped: running counts of the draws, and of those away from zero.
  Answer Shares(const std::string& id, const std::vector<int>& coordinates) const;
  // Some of the first chain's events, from the cursor on.
  Answer Path(const std::string& id, const std::vector<int>& coordinates, int64_t cursor) const;
  Answer LocusPlot(const std::string& id) const;
  // The credible sets, their colours in that plot, and what else is said of the signals.
  Answer Locus(const std::string& id) const;
  Answer Cancel(const std::string& id) const;
  Answer Result(const std::string& id, bool csv) const;

 private:
  absl::StatusOr<v1::WatchJobResponse> Latest(const v1::WatchJobRequest& request) const;
  absl::StatusOr<std::vector<int>> Find(const std::string& job_id, const std::string& search);

  const client::Client patient_;
  const client::Client client_;
  const std::string server_name_;
  // The names of the model that was last searched, in lower case.
  std::mutex mutex_;
  std::string names_of_;
  std::vector<std::string> names_;
};

}  // namespace sticky::dashboard
