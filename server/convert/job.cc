#include "server/convert/job.h"

#include <utility>

#include "core/checks.h"
#include "server/convert/enums.h"
#include "sticky/v1/constants.h"

namespace sticky {
namespace {

using Spec = v1::JobSpec;

constexpr double kDefaultSeconds = 600;
constexpr int64_t kDefaultSkeletonBytes = int64_t{32} << 20;
constexpr int64_t kBytesPerEvent = 32;

constexpr EnumTable<Spec::Sampler, SamplerKind, Spec::Sampler_MAX> kSamplers = {
    {Spec::ZIGZAG, SamplerKind::kZigZag},
    {Spec::BOUNCY, SamplerKind::kBouncy},
    {Spec::BOOMERANG, SamplerKind::kBoomerang},
    {Spec::FACTORISED_BOOMERANG, SamplerKind::kFactorisedBoomerang},
    {Spec::GIBBS, SamplerKind::kGibbs},
    {Spec::RJ_ZIGZAG, SamplerKind::kReversibleJumpZigZag},
    {Spec::HAMILTONIAN, SamplerKind::kHamiltonian}};
constexpr EnumTable<Spec::Speeds, Speeds, Spec::Speeds_MAX> kSpeeds = {
    {Spec::SCALED, Speeds::kScaled}, {Spec::UNIT, Speeds::kUnit}};
constexpr EnumTable<Spec::Sticking, Sticking, Spec::Sticking_MAX> kStickings = {
    {Spec::FIXED, Sticking::kFixed}, {Spec::EXPONENTIAL, Sticking::kExponential}};
constexpr EnumTable<Spec::Estimator, Estimator, Spec::Estimator_MAX> kEstimators = {
    {Spec::CONDITIONAL, Estimator::kConditional}, {Spec::TIME, Estimator::kTime}};

std::optional<bool> ToChoice(Spec::Switch value) {
  if (value == Spec::SWITCH_UNSPECIFIED) return std::nullopt;
  return value == Spec::ON;
}

void FillDefaults(Spec& spec) {
  if (spec.sampler() == Spec::SAMPLER_UNSPECIFIED) spec.set_sampler(Spec::ZIGZAG);
  if (spec.speeds() == Spec::SPEEDS_UNSPECIFIED) spec.set_speeds(Spec::SCALED);
  if (spec.sticking() == Spec::STICKING_UNSPECIFIED) spec.set_sticking(Spec::FIXED);
  spec.set_api_revision(v1::kLatestRevision);
  spec.set_seed(spec.seed());
  if (!spec.has_chains()) spec.set_chains(v1::kDefaultChains);
  if (spec.sampler() == Spec::GIBBS) spec.set_skeleton_bytes(0);
  if (!spec.has_skeleton_bytes()) spec.set_skeleton_bytes(kDefaultSkeletonBytes);
  v1::StopRule& stop = *spec.mutable_stop();
  if (!stop.has_mcse() && !stop.has_clock() && !stop.has_seconds()) {
    stop.set_mcse(kDefaultMcse);
    stop.set_seconds(kDefaultSeconds);
  }
}

}  // namespace

absl::Status CheckStopRule(const v1::StopRule& stop) {
  if (stop.has_mcse()) STICKY_RETURN_IF_ERROR(CheckPositive("stop.mcse", stop.mcse()));
  if (stop.has_clock()) STICKY_RETURN_IF_ERROR(CheckPositive("stop.clock", stop.clock()));
  if (stop.has_seconds()) STICKY_RETURN_IF_ERROR(CheckPositive("stop.seconds", stop.seconds()));
  return absl::OkStatus();
}

absl::StatusOr<Plan> PlanJob(std::shared_ptr<const Target> target, Spec& spec) {
  spec.DiscardUnknownFields();
  STICKY_RETURN_IF_ERROR(CheckEnums(spec));
  FillDefaults(spec);
  STICKY_RETURN_IF_ERROR(CheckStopRule(spec.stop()));
  if (spec.chains() < 1) return Invalid("chains is ", spec.chains(), "; it must be at least 1");
  const v1::Shard& shard = spec.shard();
  if (spec.has_shard() && (shard.first_chain() < 0 ||
                           int64_t{shard.first_chain()} + spec.chains() > shard.total_chains())) {
    return Invalid("shard has ", spec.chains(), " chains from number ", shard.first_chain(),
                   "; they must lie among its total_chains, ", shard.total_chains());
  }
  if (spec.skeleton_bytes() < 0) {
    return Invalid("skeleton_bytes is ", spec.skeleton_bytes(), "; it must not be negative");
  }

  SamplingOptions options;
  options.sampler = kSamplers.ToCore(spec.sampler());
  options.speeds = kSpeeds.ToCore(spec.speeds());
  options.sticking = kStickings.ToCore(spec.sticking());
  if (spec.estimator() != Spec::ESTIMATOR_UNSPECIFIED)
    options.estimator = kEstimators.ToCore(spec.estimator());
  if (spec.has_sticking_probability()) options.sticking_probability = spec.sticking_probability();
  if (spec.has_refresh_rate()) options.refresh_rate = spec.refresh_rate();
  if (spec.has_refresh_persistence()) options.refresh_persistence = spec.refresh_persistence();
  options.jumps = ToChoice(spec.jumps());
  options.subsampling = ToChoice(spec.subsampling());
  options.seed = spec.seed();
  if (spec.stop().has_clock()) options.clock = spec.stop().clock();
  options.recorded_events = spec.skeleton_bytes() / kBytesPerEvent / spec.chains();
  STICKY_ASSIGN_OR_RETURN(plan, MakePlan(std::move(target), options));

  spec.set_estimator(kEstimators.ToWire(plan.estimator));
  spec.set_jumps(plan.kernel.jumps || plan.kernel.darts ? Spec::ON : Spec::OFF);
  if (plan.kernel.flow != Flow::kSweeps) spec.set_sticking_probability(plan.sticking.probability);
  if (plan.kernel.refreshes) {
    spec.set_refresh_rate(plan.refreshment.rate);
    spec.set_refresh_persistence(plan.refreshment.persistence);
  }
  spec.set_subsampling(plan.kernel.subsampling ? Spec::ON : Spec::OFF);
  return std::move(plan);
}

v1::Work ToMessage(const Work& work, const MoveCounts& moves) {
  v1::Work message;
  message.set_reflections(work.reflections);
  message.set_freezes(work.freezes);
  message.set_thaws(work.thaws);
  message.set_rejections(work.rejections);
  message.set_jumps(work.jumps);
  for (size_t k = 0; k < kMoveNames.size(); ++k) {
    const MoveCount& count = moves[static_cast<MoveKind>(k)];
    if (count.work == 0) continue;
    v1::MoveWork& move = *message.add_moves();
    move.set_name(std::string(kMoveNames[k]));
    move.set_offers(count.offers);
    move.set_accepted(count.accepted);
    move.set_share(static_cast<double>(count.work) / static_cast<double>(moves.work()));
  }
  return message;
}

}  // namespace sticky
