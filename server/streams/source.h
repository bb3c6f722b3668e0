// The server streams, apart from their transport.
#pragma once

#include <cstdint>
#include <memory>

#include "core/status.h"
#include "sticky/v1/job.pb.h"
#include "sticky/v1/prediction.pb.h"
#include "sticky/v1/result.pb.h"
#include "sticky/v1/skeleton.pb.h"

namespace sticky {

class Job;

enum class Next : uint8_t { kMessage, kLater, kEnd };

// Makes each message only when the reader is ready for it, so a stalled reader holds just one.
template <typename Message>
class Source {
 public:
  virtual ~Source() = default;
  // `message` arrives empty. A call may read the disk, but never waits for a chain.
  virtual absl::StatusOr<Next> Fill(Message& message) = 0;
};

template <typename Message>
using OpenedSource = absl::StatusOr<std::unique_ptr<Source<Message>>>;

// A message is closed when its bulk reaches this, well under gRPC's 4 MB.
inline constexpr size_t kChunkBytes = size_t{1} << 20;

OpenedSource<v1::WatchJobResponse> Open(const std::shared_ptr<const Job>& job,
                                        const v1::WatchJobRequest& request);
OpenedSource<v1::SkeletonBatch> Open(const std::shared_ptr<const Job>& job,
                                     const v1::StreamSkeletonRequest& request);
OpenedSource<v1::Result> Open(const std::shared_ptr<const Job>& job,
                              const v1::StreamResultRequest& request);
OpenedSource<v1::StreamDrawsResponse> Open(const std::shared_ptr<const Job>& job,
                                           const v1::StreamDrawsRequest& request);

// Not a stream, but as StreamResult it may read the disk.
absl::StatusOr<v1::Posterior> PosteriorOf(const Job& job);

inline absl::Status CheckCoordinates(const google::protobuf::RepeatedField<int32_t>& coordinates,
                                     int dimension) {
  for (const int32_t coordinate : coordinates) {
    if (coordinate < 0 || coordinate >= dimension) {
      return Invalid("coordinates has ", coordinate, "; each must be from 0 to ", dimension - 1);
    }
  }
  return absl::OkStatus();
}

inline absl::Status JobWasDeleted() { return absl::NotFoundError("the job was deleted"); }

}  // namespace sticky
