#include <utility>
#include <vector>

#include "server/convert/finemapping.h"
#include "server/convert/joint.h"
#include "server/convert/prediction.h"
#include "server/convert/regression.h"
#include "server/jobs/job.h"
#include "server/streams/source.h"

namespace sticky {
namespace {

constexpr size_t kCoordinateBytes = 90;
// Bounds the work of finding one chunk's quantiles.
constexpr size_t kDrawsReadPerChunk = 400'000;

class ResultSource : public Source<v1::Result> {
 public:
  ResultSource(std::shared_ptr<const Target> target, std::shared_ptr<const Snapshot> snapshot,
               std::optional<JointQuery> query)
      : target_(std::move(target)),
        snapshot_(std::move(snapshot)),
        draws_(*target_, snapshot_->draws),
        query_(std::move(query)) {}

  absl::StatusOr<Next> Fill(v1::Result& result) override {
    if (sent_ == 0) FillHead(result);
    if (sent_ < target_->dimension()) {
      FillCoordinates(result);
    } else if (target_->report.locus && !Locus().empty()) {
      result = std::move(locus_->front());
      locus_->pop_front();
    } else if (grid_ < target_->report.grids.size() &&
               target_->report.grids[grid_].IsIn(*snapshot_->summary)) {
      FillGrid(target_->report.grids[grid_], *result.add_grids());
    } else if (const std::span<const TermFacts> terms = TermsOf(*target_); term_ < terms.size()) {
      for (size_t bytes = 0; term_ < terms.size() && bytes < kChunkBytes; ++term_)
        bytes += (*result.add_terms() = ToMessage(terms[term_], *target_, *snapshot_->summary))
                     .ByteSizeLong() +
                 4;
    } else if (BaselineOf(*target_, baseline_)) {
      for (size_t bytes = 0; bytes < kChunkBytes; ++baseline_) {
        std::optional<v1::Baseline> baseline = BaselineOf(*target_, baseline_);
        if (!baseline) break;
        bytes += (*result.add_baselines() = *std::move(baseline)).ByteSizeLong() + 4;
      }
    } else {
      if (query_) joint_ = AnswerJointQuery(*query_, *target_, *snapshot_->summary, draws_);
      query_.reset();
      if (joint_.empty()) return Next::kEnd;
      *result.mutable_joint() = std::move(joint_.front());
      joint_.pop_front();
    }
    return Next::kMessage;
  }

 private:
  std::deque<v1::Result>& Locus() {
    if (!locus_)
      locus_ = ToChunks(*target_->report.locus, *snapshot_->summary, draws_, kChunkBytes);
    return *locus_;
  }

  void FillHead(v1::Result& result) const {
    const v1::Job& job = snapshot_->job;
    result.set_job_id(job.id());
    result.set_converged(job.converged());
    *result.mutable_warnings() = job.warnings();
    *result.mutable_work() = job.work();
    *result.mutable_progress() = job.progress();
    *result.mutable_spec() = job.spec();
    if (auto event = EventOf(*target_)) *result.mutable_event() = *std::move(event);
    const std::vector<std::string>& parameters = target_->report.units.parameters;
    const auto quantiles = draws_.ParameterQuantiles(target_->report.units);
    for (size_t k = 0; k < parameters.size(); ++k) {
      v1::Parameter& added = *result.add_parameters() =
          ToMessage(parameters[k], snapshot_->summary->parameters[k]);
      const auto [q05, q50, q95] = quantiles[k];
      added.set_q05(q05);
      added.set_q50(q50);
      added.set_q95(q95);
    }
  }

  void FillCoordinates(v1::Result& result) {
    size_t bytes = 0;
    size_t read = 0;
    for (; sent_ < target_->dimension() && bytes < kChunkBytes && read < kDrawsReadPerChunk;
         ++sent_) {
      const Estimate& estimate = snapshot_->summary->estimates[sent_];
      const auto [q05, q50, q95] = draws_.Quantiles(sent_);
      v1::Coordinate& coordinate = *result.add_coordinates();
      coordinate.set_name(target_->name(sent_));
      coordinate.set_inclusion(estimate.inclusion);
      coordinate.set_mcse(estimate.mcse);
      coordinate.set_always(!target_->spikes.Sticks(sent_));
      coordinate.set_mean(estimate.mean);
      coordinate.set_sd(estimate.sd);
      coordinate.set_q05(q05);
      coordinate.set_q50(q50);
      coordinate.set_q95(q95);
      coordinate.set_ess(estimate.ess);
      coordinate.set_rhat(estimate.rhat);
      bytes += kCoordinateBytes + coordinate.name().size();
      read += draws_.size();
    }
  }

  void FillGrid(const Grid& grid, v1::Grid& part) {
    part.set_name(grid.name);
    part.set_rows(grid.rows);
    part.set_columns(grid.columns);
    const int64_t labels = std::ssize(grid.labels);
    const int64_t end = labels + int64_t{grid.rows} * grid.columns;
    for (size_t bytes = 0; in_grid_ < end && bytes < kChunkBytes; ++in_grid_) {
      if (const int64_t cell = in_grid_ - labels; cell < 0) {
        bytes += (*part.add_labels() = grid.labels[in_grid_]).size() + 3;
      } else {
        part.add_values(grid.value(*snapshot_->summary, static_cast<int>(cell / grid.columns),
                                   static_cast<int>(cell % grid.columns)));
        bytes += sizeof(double);
      }
    }
    if (in_grid_ < end) return;
    in_grid_ = 0;
    ++grid_;
  }

  const std::shared_ptr<const Target> target_;
  const std::shared_ptr<const Snapshot> snapshot_;
  const PooledDraws draws_;
  std::optional<JointQuery> query_;  // Until it is answered.
  std::deque<v1::Joint> joint_;
  int sent_ = 0;
  std::optional<std::deque<v1::Result>> locus_;  // The chunks that are still to be sent.
  size_t grid_ = 0;
  size_t term_ = 0;
  size_t baseline_ = 0;
  int64_t in_grid_ = 0;  // Labels first, then cells.
};

}  // namespace

OpenedSource<v1::Result> Open(const std::shared_ptr<const Job>& job,
                              const v1::StreamResultRequest& request) {
  STICKY_ASSIGN_OR_RETURN(snapshot, job->FinalSnapshot());
  STICKY_ASSIGN_OR_RETURN(target, job->model()->Prepared());
  STICKY_ASSIGN_OR_RETURN(query, ToJointQuery(request.joint(), *target));
  return std::make_unique<ResultSource>(
      target, std::move(snapshot),
      request.has_joint() ? std::optional(std::move(query)) : std::nullopt);
}

absl::StatusOr<v1::Posterior> PosteriorOf(const Job& job) {
  STICKY_ASSIGN_OR_RETURN(snapshot, job.FinalSnapshot());
  STICKY_ASSIGN_OR_RETURN(target, job.model()->Prepared());
  STICKY_ASSIGN_OR_RETURN(posterior,
                          ExtractPosterior(*target, PooledDraws(*target, snapshot->draws)));
  return ToMessage(posterior);
}

}  // namespace sticky
