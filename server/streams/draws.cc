#include <algorithm>
#include <utility>
#include <vector>

#include "server/jobs/job.h"
#include "server/streams/source.h"

namespace sticky {
namespace {

class DrawsSource : public Source<v1::StreamDrawsResponse> {
 public:
  DrawsSource(std::shared_ptr<const Snapshot> snapshot, std::vector<int> chosen, int dimension)
      : snapshot_(std::move(snapshot)),
        chosen_(std::move(chosen)),
        width_(chosen_.empty() ? dimension : static_cast<int>(chosen_.size())),
        stride_(CommonStride(snapshot_->draws)) {}

  absl::StatusOr<Next> Fill(v1::StreamDrawsResponse& message) override {
    int room = kChunkBytes / sizeof(double);
    while (room > 0 && chain_ < snapshot_->draws.size()) {
      const auto& kept = snapshot_->draws[chain_].kept();
      if (index_ == kept.size()) {
        ++chain_;
        index_ = 0;
      } else if (kept[index_]->step() % stride_ != 0) {
        ++index_;
      } else {
        room -= FillPart(*kept[index_], room, *message.add_draws());
      }
    }
    return message.draws().empty() ? Next::kEnd : Next::kMessage;
  }

 private:
  // Returns the room that it took.
  int FillPart(const Draw& draw, int room, v1::Draw& part) {
    constexpr int kRoomForHeader = 3;
    part.set_chain(static_cast<int>(chain_));
    part.set_time(snapshot_->job.progress().warmup_clock() +
                  static_cast<double>(draw.step()) * snapshot_->step_length);
    part.set_offset(offset_);
    const int end = std::min(width_, offset_ + room);
    for (; offset_ < end; ++offset_) {
      part.add_values(draw[chosen_.empty() ? offset_ : chosen_[offset_]]);
    }
    if (offset_ == width_) {
      offset_ = 0;
      ++index_;
    }
    return part.values_size() + kRoomForHeader;
  }

  const std::shared_ptr<const Snapshot> snapshot_;
  const std::vector<int> chosen_;  // Empty for all.
  const int width_;
  const int64_t stride_;
  size_t chain_ = 0;
  size_t index_ = 0;
  int offset_ = 0;
};

}  // namespace

OpenedSource<v1::StreamDrawsResponse> Open(const std::shared_ptr<const Job>& job,
                                           const v1::StreamDrawsRequest& request) {
  const int dimension = job->model()->description().dimension();
  STICKY_RETURN_IF_ERROR(CheckCoordinates(request.coordinates(), dimension));
  STICKY_ASSIGN_OR_RETURN(snapshot, job->FinalSnapshot());
  return std::make_unique<DrawsSource>(
      std::move(snapshot), std::vector(request.coordinates().begin(), request.coordinates().end()),
      dimension);
}

}  // namespace sticky
