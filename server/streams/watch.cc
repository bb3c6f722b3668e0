#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "server/convert/regression.h"
#include "server/jobs/job.h"
#include "server/streams/source.h"

namespace sticky {
namespace {

constexpr size_t kEstimateBytes = 60;
constexpr ptrdiff_t kMostTerms = 100;
constexpr int kLargestMap = 400;

void FillMap(const Grid& grid, const Summary& summary, int side, v1::Grid& map) {
  const int block = (std::max(grid.rows, grid.columns) + side - 1) / side;
  map.set_name(grid.name);
  map.set_rows((grid.rows + block - 1) / block);
  map.set_columns((grid.columns + block - 1) / block);
  if (block == 1) map.mutable_labels()->Assign(grid.labels.begin(), grid.labels.end());
  for (int top = 0; top < grid.rows; top += block) {
    for (int left = 0; left < grid.columns; left += block) {
      const int bottom = std::min(top + block, grid.rows);
      const int right = std::min(left + block, grid.columns);
      double sum = 0;
      for (int i = top; i < bottom; ++i) {
        for (int j = left; j < right; ++j) sum += grid.value(summary, i, j);
      }
      map.add_values(sum / (bottom - top) / (right - left));
    }
  }
}

void FillTermsAndParameters(const Target& target, const Summary& summary,
                            v1::WatchJobResponse& message) {
  std::vector<const TermFacts*> terms;
  for (const TermFacts& term : TermsOf(target)) terms.push_back(&term);
  const auto count = std::min(std::ssize(terms), kMostTerms);
  std::ranges::partial_sort(terms, terms.begin() + count, {}, [&](const TermFacts* term) {
    return std::pair(-summary.estimates[term->first].inclusion, term->first);
  });
  for (int k = 0; k < count; ++k) *message.add_terms() = ToMessage(*terms[k], target, summary);
  for (size_t k = 0; k < summary.parameters.size(); ++k)
    *message.add_parameters() = ToMessage(target.report.units.parameters[k], summary.parameters[k]);
  for (int k = 0; k < kMostTerms; ++k) {
    if (auto baseline = BaselineOf(target, k)) *message.add_baselines() = *std::move(baseline);
  }
}

bool WantsEstimates(const v1::WatchJobRequest& request) {
  return request.selection_case() != v1::WatchJobRequest::SELECTION_NOT_SET ||
         request.map_side() > 0;
}

class WatchSource : public Source<v1::WatchJobResponse> {
 public:
  WatchSource(const std::shared_ptr<const Job>& job, std::shared_ptr<const Target> target,
              v1::WatchJobRequest request, Hold memory)
      : job_(job),
        target_(std::move(target)),
        request_(std::move(request)),
        memory_(std::move(memory)) {}

  absl::StatusOr<Next> Fill(v1::WatchJobResponse& message) override {
    if (finished_) return Next::kEnd;
    const std::shared_ptr<const Job> job = job_.lock();
    if (!job) return JobWasDeleted();
    if (!update_) {
      std::shared_ptr<const Snapshot> latest = job->snapshot();
      if (latest->version == version_) return Next::kLater;
      if (WantsEstimates(request_) && HasResults(latest->job)) {
        STICKY_ASSIGN_OR_RETURN(full, job->SnapshotWithResults());
        latest = std::move(full);
      }
      update_ = std::move(latest);
      version_ = update_->version;
      Select();
      if (update_->summary && request_.selection_case() != v1::WatchJobRequest::SELECTION_NOT_SET)
        FillTermsAndParameters(*target_, *update_->summary, message);
      if (update_->summary && request_.map_side() > 0) Map(*update_->summary, message);
    }
    *message.mutable_job() = update_->job;
    if (auto event = target_ ? EventOf(*target_) : std::nullopt)
      *message.mutable_event() = *std::move(event);
    for (size_t bytes = 0; sent_ < selected_.size() && bytes < kChunkBytes; ++sent_) {
      const int i = selected_[sent_];
      const Estimate& estimate = update_->summary->estimates[i];
      v1::RunningEstimate& running = *message.add_estimates();
      running.set_coordinate(i);
      running.set_name(target_->name(i));
      running.set_inclusion(estimate.inclusion);
      running.set_mcse(estimate.mcse);
      running.set_always(!target_->spikes.Sticks(i));
      running.set_mean(estimate.mean);
      running.set_ess(estimate.ess);
      running.set_rhat(estimate.rhat);
      bytes += kEstimateBytes + running.name().size();
    }
    message.set_continues(sent_ < selected_.size());
    if (!message.continues()) {
      finished_ = HasStopped(update_->job);
      update_ = nullptr;
    }
    return Next::kMessage;
  }

 private:
  void Map(const Summary& summary, v1::WatchJobResponse& message) const {
    const std::vector<Grid>& grids = target_->report.grids;
    const auto mapped = std::ranges::find(
        grids, request_.map_name().empty() ? "inclusion" : request_.map_name(), &Grid::name);
    if (mapped != grids.end() && mapped->IsIn(summary))
      FillMap(*mapped, summary, request_.map_side(), *message.mutable_map());
  }

  void Select() {
    sent_ = 0;
    selected_.clear();
    if (!update_->summary) return;
    const std::vector<Estimate>& estimates = update_->summary->estimates;
    if (!request_.all() && request_.top() == 0) {
      selected_.assign(request_.chosen().coordinates().begin(),
                       request_.chosen().coordinates().end());
      return;
    }
    selected_.resize(estimates.size());
    std::iota(selected_.begin(), selected_.end(), 0);
    if (request_.all()) return;
    const int count = std::min(request_.top(), static_cast<int>(estimates.size()));
    std::ranges::partial_sort(selected_, selected_.begin() + count, {},
                              [&](int i) { return std::pair(-estimates[i].inclusion, i); });
    selected_.resize(count);
    selected_.shrink_to_fit();
  }

  const std::weak_ptr<const Job> job_;
  const std::shared_ptr<const Target> target_;  // Null only if no estimates will be sent.
  const v1::WatchJobRequest request_;
  const Hold memory_;
  uint64_t version_ = 0;
  std::shared_ptr<const Snapshot> update_;  // The one being sent.
  std::vector<int> selected_;
  size_t sent_ = 0;
  bool finished_ = false;
};

}  // namespace

OpenedSource<v1::WatchJobResponse> Open(const std::shared_ptr<const Job>& job,
                                        const v1::WatchJobRequest& request) {
  if (request.top() < 0) return Invalid("top is ", request.top(), "; it must not be negative");
  if (request.map_side() < 0 || request.map_side() > kLargestMap)
    return Invalid("map_side is ", request.map_side(), "; it must be from 0 to ", kLargestMap);
  STICKY_RETURN_IF_ERROR(
      CheckCoordinates(request.chosen().coordinates(), job->model()->description().dimension()));
  // A reader that stalls within an update of several messages keeps that update's estimates alive.
  const int dimension = job->model()->description().dimension();
  const size_t selected =
      request.all() ? dimension
                    : std::min(request.top(), dimension) + request.chosen().coordinates_size();
  Hold memory(job->memory());
  if (selected * kEstimateBytes > kChunkBytes / 2)
    STICKY_RETURN_IF_ERROR(memory.Set(static_cast<double>(kEstimateBytes) * dimension));
  // The state of a job can be told even if its stored model is damaged.
  const absl::StatusOr<std::shared_ptr<const Target>> target = job->model()->Prepared();
  if (!target.ok() && WantsEstimates(request)) return target.status();
  return std::make_unique<WatchSource>(job, target.value_or(nullptr), request, std::move(memory));
}

}  // namespace sticky
