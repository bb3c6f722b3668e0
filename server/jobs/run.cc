#include "server/jobs/run.h"

#include <algorithm>
#include <iterator>
#include <limits>
#include <utility>

#include "core/chain/audit.h"
#include "core/chain/diagnosis.h"
#include "server/convert/job.h"

namespace sticky {
namespace {

constexpr double kSliceSeconds = 0.005;
// The work between two looks at the wall clock, in rough nanoseconds.
constexpr int64_t kAllowance = 200'000;
constexpr double kRoundSeconds = 0.1;
// The warm-up's steps can grow fast, and a time limit can cut it short only between rounds.
constexpr int kFewestWarmupRounds = 8;
// Error bars from fewer steps than this are not trusted to stop a job.
constexpr double kFewestStepsToStop = 64;
// Conditional probabilities can reach the MCSE long before the draws, on which quantiles and joint
// answers rest, are worth much. So a job takes this many draws, over the MCSE squared, as far as
// they cost a chain no more than so many rough nanoseconds.
constexpr double kDrawsAtUnitMcse = 0.1;
constexpr double kMostCostOfDraws = 2.5e8;
// Of a time limit.
constexpr double kLargestWarmupShare = 0.2;
constexpr double kLargestSearchShare = 0.5;
// A job that is out of time but has no error bars gets this share more. A short limit is instead
// doubled, by up to these seconds.
constexpr double kGraceShare = 0.05;
constexpr double kShortGraceSeconds = 0.05;
// The multiplications that a check of the result may take for each second of a time limit, and
// under any limit.
constexpr double kDiagnosisWorkPerSecond = 5e7;
constexpr double kLeastDiagnosisWork = 5e7;

}  // namespace

Run::Run(Plan plan, const v1::JobSpec& spec)
    : plan_(std::move(plan)),
      stop_(spec.stop()),
      first_chain_(spec.shard().first_chain()),
      slots_(spec.chains()),
      warmup_steps_(plan_.warmup_steps) {
  searches_.emplace(plan_, spec.has_shard() ? spec.shard().total_chains() : spec.chains());
  if (searches_->count() == 0) searches_.reset();
}

void Run::Absorb(std::unique_ptr<Run> other) {
  std::ranges::move(other->slots_, std::back_inserter(slots_));
  warmup_steps_ = std::min(warmup_steps_, other->warmup_steps_);
  // Every shard that had the time has found the same.
  if (searches_ && !other->searches_) {
    searches_.reset();
    plan_.known = other->plan_.known;
  }
  absorbed_.push_back(std::move(other));
  summary_ = nullptr;
}

void Run::ChangeStopRule(const v1::StopRule& stop) {
  stop_ = stop;
  glimpse_ = nullptr;
  summary_ = nullptr;
  concluded_ = false;
}

double Run::WantedMcse() const { return stop_.has_mcse() ? stop_.mcse() : kDefaultMcse; }

std::vector<const Chain*> Run::AllChains() const {
  std::vector<const Chain*> chains;
  chains.reserve(slots_.size());
  for (const Slot& slot : slots_) chains.push_back(slot.chain.get());
  return chains;
}

std::vector<const Averages*> Run::AllAverages() const {
  std::vector<const Averages*> averages;
  averages.reserve(slots_.size());
  for (const Slot& slot : slots_) averages.push_back(slot.chain ? slot.chain->averages() : nullptr);
  return averages;
}

bool Run::CanPool() const { return sticky::CanPool(AllAverages()); }

void Run::Transfer(Archive& archive) {
  if (archive.loading()) summary_ = nullptr;
  archive.Require(archive.Tagged("warmup_steps", warmup_steps_));
  // A job that began before there were such searches goes on without them.
  bool unsearched = !archive.loading() && searches_;
  archive.Tagged("searches", unsearched, plan_.known);
  if (!unsearched) searches_.reset();
  for (size_t number = 0; number < slots_.size() && archive.ok(); ++number) {
    Slot& slot = slots_[number];
    archive.Require(archive.Section(absl::StrCat("slot-", number), [&] {
      archive.Require(archive.Tagged("cpu_seconds", slot.cpu_seconds));
      if (archive.loading()) {
        archive.Section("chain", [&] { slot.chain = std::make_unique<Chain>(plan_, archive); });
      } else if (slot.chain) {
        archive.Tagged("chain", *slot.chain);
      }
    }));
  }
}

double Run::MostBytes() const {
  const Target& target = *plan_.target;
  // One summary is published while the next is made.
  const double summaries = 2.0 * sizeof(Estimate) * target.dimension() +
                           32 * static_cast<double>(target.report.derived.size);
  // A step's events are buffered, sorted and converted, and a step has about ten for each
  // coordinate.
  const double buffered =
      4.0 * sizeof(Event) *
      std::min(static_cast<double>(plan_.options.recorded_events), 1e4 + 10.0 * target.dimension());
  return static_cast<double>(slots_.size()) * (Chain::MostBytes(plan_) + buffered) +
         plan_.kernel.shared_bytes + summaries;
}

double Run::CpuSeconds() const {
  double seconds = 0;
  for (const Slot& slot : slots_) seconds += slot.cpu_seconds;
  return seconds;
}

int64_t Run::BatchEndAfter(int64_t steps) const {
  return warmup_steps_ + Averages::NextBatchEnd(plan_.target->dimension(),
                                                std::max<int64_t>(steps - warmup_steps_, 0));
}

int64_t Run::FewestSteps() const {
  return std::ranges::min_element(slots_, {}, &Slot::steps)->steps();
}

int64_t Run::MostSteps() const {
  return std::ranges::max_element(slots_, {}, &Slot::steps)->steps();
}

int64_t Run::FinalStep() const {
  return stop_.has_clock() ? plan_.StepAt(stop_.clock()) : std::numeric_limits<int64_t>::max();
}

int64_t Run::FewestStepsToStop() const {
  const double wanted =
      kDrawsAtUnitMcse / stop_.mcse() / stop_.mcse() / static_cast<double>(slots_.size());
  return static_cast<int64_t>(
      std::max(kFewestStepsToStop,
               std::min({wanted, kMostCostOfDraws / plan_.step_cost, double{Draws::kMaxCount}})));
}

bool Run::WarmupIsOverdue(double elapsed) const {
  return stop_.has_seconds() && elapsed > kLargestWarmupShare * stop_.seconds();
}

bool Run::SearchIsOverdue(double elapsed) const {
  return stop_.has_seconds() && elapsed > kLargestSearchShare * stop_.seconds();
}

bool Run::BeginRound(double elapsed) {
  searching_ = searches_ && !SearchIsOverdue(elapsed);
  if (searching_) return false;
  const bool shorten = WarmupIsOverdue(elapsed) && MostSteps() + 1 < warmup_steps_;
  if (shorten) warmup_steps_ = MostSteps() + 1;
  const int64_t steps = FewestSteps();
  round_end_ = std::min({steps + round_length_, BatchEndAfter(steps), FinalStep()});
  if (steps < warmup_steps_)
    round_end_ = std::min(round_end_, steps + warmup_steps_ / kFewestWarmupRounds + 1);
  round_watch_ = {};
  cpu_before_round_ = CpuSeconds();
  return shorten;
}

// A shard makes the searches of the other shards' chains too.
bool Run::Search(int number, double elapsed, const std::function<bool()>& wanted) {
  const Stopwatch watch;
  const double cpu_start = ThreadCpuSeconds();
  const auto in_time = [&] { return !SearchIsOverdue(elapsed + watch.Seconds()); };
  int search = number;
  while (search < searches_->count() && searches_->IsDone(search))
    search += static_cast<int>(slots_.size());
  if (search >= searches_->count() || !in_time()) return true;
  searches_->Run(search, [&] { return in_time() && (!wanted || wanted()); });
  slots_[number].cpu_seconds += ThreadCpuSeconds() - cpu_start;
  return false;
}

absl::StatusOr<bool> Run::AdvanceChain(int number, double elapsed,
                                       const std::function<bool()>& wanted) {
  if (searching_) return Search(number, elapsed, wanted);
  const Stopwatch watch;
  const double cpu_start = ThreadCpuSeconds();
  Slot& slot = slots_[number];
  if (!slot.chain) {
    // A restart could not repeat a hurried start. The next round cuts the warm-up short, and so is
    // saved, unless the warm-up is all but over by then.
    const bool hurried = WarmupIsOverdue(elapsed) && warmup_steps_ > round_end_ + 1;
    slot.chain = std::make_unique<Chain>(plan_, first_chain_ + number, hurried);
  }
  slot.chain->ShortenWarmup(warmup_steps_);
  absl::StatusOr<bool> done;
  do {
    done = slot.chain->Advance(round_end_, kAllowance);
  } while (done.ok() && !*done && watch.Seconds() < kSliceSeconds);
  slot.cpu_seconds += ThreadCpuSeconds() - cpu_start;
  return done;
}

SkeletonPiece Run::TakeSkeleton(int number) {
  return slots_[number].chain ? slots_[number].chain->TakeSkeleton() : SkeletonPiece();
}

bool Run::TimeIsUp(double elapsed) const {
  const double grace =
      std::max(kGraceShare * stop_.seconds(), std::min(stop_.seconds(), kShortGraceSeconds));
  return stop_.has_seconds() && elapsed >= stop_.seconds() + (has_estimates_ ? 0 : grace);
}

bool Run::OutOfTime(int number, double elapsed) const {
  return TimeIsUp(elapsed) && (number > 0 || slots_[0].chain);
}

// A round should last about kRoundSeconds. On a busy server or a slow disk it mostly waits, and
// shorter rounds would only wait more often, so a chain always gets about a slice of work in one.
void Run::EndRound() {
  summary_ = nullptr;
  if (searching_) {
    if (!searches_->AreDone()) return;
    for (const Slot& slot : slots_) {
      if (slot.chain) slot.chain->DropSampler();
    }
    plan_.known = searches_->Pool();
    searches_.reset();
    return;
  }
  const double seconds = round_watch_.Seconds();
  const double slices =
      (CpuSeconds() - cpu_before_round_) / static_cast<double>(slots_.size()) / kSliceSeconds;
  if (seconds > 2 * kRoundSeconds && slices > 1) {
    round_length_ = std::max<int64_t>(round_length_ / 2, 1);
  } else if ((seconds < kRoundSeconds / 2 || slices < 0.5) && round_length_ < FewestSteps()) {
    round_length_ *= 2;
  }
}

std::optional<v1::Job::StopReason> Run::Verdict(double elapsed) {
  const int64_t steps = FewestSteps();
  has_estimates_ = steps >= warmup_steps_ + kFewestSteps;
  if (stop_.has_mcse() && steps >= warmup_steps_ + FewestStepsToStop() &&
      steps == BatchEndAfter(steps - 1) && Summarize()->Converged(stop_.mcse())) {
    return v1::Job::MCSE_REACHED;
  }
  if (steps >= FinalStep()) return v1::Job::CLOCK_REACHED;
  if (OutOfTime(0, elapsed)) return v1::Job::SECONDS_REACHED;
  return std::nullopt;
}

void Run::Conclude() {
  concluded_ = true;
  if (summary_ && !summary_->audited) summary_ = nullptr;
}

void Run::SettleForGlimpse() {
  glimpse_ = std::make_shared<Glimpse>(GlimpseOf(*plan_.target, AllChains()));
}

std::shared_ptr<const Summary> Run::Summarize() {
  if (glimpse_) return {glimpse_, &glimpse_->summary};
  if (summary_ || FewestSteps() < warmup_steps_ + kFewestSteps) return summary_;
  Summary summary = sticky::Summarize(plan_.summary_context(), AllAverages());
  summary.searched = !searches_;
  summary.refreshed = plan_.IsRefreshedBy(FewestSteps() - warmup_steps_);
  if (concluded_ || summary.Converged(WantedMcse())) Audit(plan_, AllChains(), summary);
  summary_ = std::make_shared<Summary>(std::move(summary));
  return summary_;
}

std::vector<Warning> Run::Diagnose() {
  if (glimpse_) return {};
  DiagnosisOptions options{.mcse = WantedMcse()};
  if (stop_.has_seconds())
    options.most_work = std::max(kDiagnosisWorkPerSecond * stop_.seconds(), kLeastDiagnosisWork);
  return sticky::Diagnose(plan_, *Summarize(), AllChains(), options);
}

Outlook Run::Foresee() { return OutlookOf(*plan_.target, *Summarize(), AllChains(), WantedMcse()); }

bool Run::LeftOutJumps() const {
  const SamplingOptions& options = plan_.options;
  return !plan_.HasSweeps() && ChooseKernel(target(), plan_.speed, options.sampler,
                                            options.subsampling, true, options.tuning)
                                   .ok();
}

std::vector<Draws> Run::CopyDraws() const {
  if (glimpse_) return glimpse_->draws;
  std::vector<Draws> draws;
  draws.reserve(slots_.size());
  for (const Slot& slot : slots_) draws.push_back(slot.chain->draws());
  return draws;
}

void Run::Describe(double elapsed, v1::Job& job) {
  Work work;
  MoveCounts moves;
  for (const Slot& slot : slots_) {
    if (!slot.chain) continue;
    work += slot.chain->work();
    moves += slot.chain->moves();
  }
  *job.mutable_work() = ToMessage(work, moves);
  job.mutable_work()->set_sampling_seconds(CpuSeconds());

  v1::Progress& progress = *job.mutable_progress();
  progress.set_clock(plan_.TimeAt(FewestSteps()));
  progress.set_warmup_clock(plan_.TimeAt(warmup_steps_));
  progress.set_elapsed_seconds(elapsed);
  double fraction = stop_.has_clock() ? progress.clock() / stop_.clock() : 0;
  if (stop_.has_seconds()) fraction = std::max(fraction, elapsed / stop_.seconds());
  progress.clear_max_mcse();
  progress.clear_max_rhat();
  if (const std::shared_ptr<const Summary> summary = Summarize()) {
    progress.set_max_mcse(summary->max_mcse);
    progress.set_max_rhat(summary->max_rhat);
    job.set_converged(summary->Converged(WantedMcse()));
    // The squared error and the excess of R-hat both fall as one over the run's length.
    const double ratio = stop_.mcse() / std::max(summary->max_mcse, 1e-300);
    const double agreement =
        (Summary::kLargestAgreeingRhat - 1) / std::max(summary->max_rhat - 1, 1e-300);
    fraction = std::max(fraction, std::min(ratio * ratio, agreement));
  }
  progress.set_fraction_done(std::min(fraction, 1.0));
}

}  // namespace sticky
