#include "sticky/custom.h"

#include <cmath>
#include <deque>
#include <utility>

#include "core/chain/chain.h"
#include "core/checks.h"
#include "core/potentials/smooth.h"

namespace sticky::custom {
namespace {

class UserPotential : public Potential, public Smooth {
 public:
  explicit UserPotential(const Target& target) : target_(target) {}

  State Guess(const Spikes& /*spikes*/, Random& random, Allowance& /*allowance*/) const override {
    State state{.position = target_.start, .velocity = {}};
    state.position.resize(target_.kappa.size());
    for (size_t i = 0; i < state.position.size(); ++i)
      state.position[i] += random.Normal() / std::sqrt(target_.lipschitz[i]);
    return state;
  }
  void Curvature(const State& /*state*/, std::span<double> curvature) const override {
    std::ranges::copy(target_.lipschitz, curvature.begin());
  }

  const Smooth* smooth() const override { return this; }
  void Survey(const State& state, std::span<const int> support, Patch& patch) const override {
    for (const int i : support) {
      patch.gradient[i] = target_.partial(i, state.position);
      patch.sensitivity[i] = target_.lipschitz[i];
    }
  }
  Extent Measure(const State& /*state*/, const Patch& /*patch*/, std::span<const int> support,
                 std::span<const double> w) const override {
    double square = 0;
    for (const int i : support) square += w[i] * w[i];
    return {std::sqrt(square)};
  }
  double Reach(std::span<const int> support, std::span<const double> u,
               double /*length*/) const override {
    double reach = 0;
    for (const int i : support) reach += std::abs(u[i]) * target_.lipschitz[i];
    return reach;
  }
  double GradientCost(double active) const override { return 50 * active; }

 private:
  const Target& target_;
};

SamplerKind KindOf(Sampler sampler) {
  switch (sampler) {
    case Sampler::kZigZag:
      return SamplerKind::kZigZag;
    case Sampler::kBouncy:
      return SamplerKind::kBouncy;
    case Sampler::kBoomerang:
      return SamplerKind::kBoomerang;
    case Sampler::kFactorisedBoomerang:
      return SamplerKind::kFactorisedBoomerang;
    case Sampler::kReversibleJumpZigZag:
      return SamplerKind::kReversibleJumpZigZag;
  }
  throw Error("options.sampler is not one of the samplers");
}

absl::Status Check(const Target& target, const Options& options) {
  const size_t dimension = target.kappa.size();
  if (!target.partial || dimension == 0)
    return Invalid("the target needs partial, lipschitz and kappa");
  if (target.lipschitz.size() != dimension ||
      (!target.start.empty() && target.start.size() != dimension) ||
      (!target.names.empty() && target.names.size() != dimension)) {
    return Invalid("kappa has ", dimension,
                   " entries, and so must lipschitz and any start and names");
  }
  for (size_t i = 0; i < dimension; ++i) {
    STICKY_RETURN_IF_ERROR(CheckPositive(absl::StrCat("lipschitz[", i, "]"), target.lipschitz[i]));
    if (!(target.kappa[i] > 0))
      return Invalid("kappa[", i, "] is ", target.kappa[i], "; it must be positive");
  }
  STICKY_RETURN_IF_ERROR(CheckFinite("start", target.start));
  STICKY_RETURN_IF_ERROR(CheckPositive("chains", options.chains));
  return CheckPositive("clock", options.clock);
}

absl::StatusOr<std::vector<Estimate>> Run(const Target& user, const Options& options) {
  STICKY_RETURN_IF_ERROR(Check(user, options));
  sticky::Target rough;
  rough.potential = std::make_unique<UserPotential>(user);
  rough.spikes.kappa = user.kappa;
  rough.report.name = [&user](int i) {
    return user.names.empty() ? absl::StrCat("x", i + 1) : user.names[i];
  };
  STICKY_ASSIGN_OR_RETURN(target, Calibrate(std::move(rough)));

  SamplingOptions sampling;
  sampling.sampler = KindOf(options.sampler);
  sampling.seed = options.seed;
  sampling.clock = options.clock;
  STICKY_ASSIGN_OR_RETURN(plan,
                          MakePlan(std::make_shared<sticky::Target>(std::move(target)), sampling));

  std::deque<Chain> chains;
  std::vector<const Averages*> averages;
  std::vector<Draws> draws;
  for (int number = 0; number < options.chains; ++number) {
    Chain& chain = chains.emplace_back(plan, number);
    STICKY_RETURN_IF_ERROR(chain.Advance(plan.StepAt(options.clock), INT64_MAX).status());
    averages.push_back(chain.averages());
    draws.push_back(chain.draws());
  }
  const Summary summary = Summarize(plan.summary_context(), averages);
  const PooledDraws quantiles(*plan.target, draws);
  std::vector<Estimate> estimates;
  for (int i = 0; i < plan.target->dimension(); ++i) {
    const sticky::Estimate& e = summary.estimates[i];
    const auto [q05, q50, q95] = quantiles.Quantiles(i);
    estimates.push_back(
        {plan.target->name(i), e.inclusion, e.mcse, e.mean, e.sd, q05, q50, q95, e.ess, e.rhat});
  }
  return estimates;
}

}  // namespace

std::vector<Estimate> Sample(const Target& target, const Options& options) {
  absl::StatusOr<std::vector<Estimate>> estimates = Run(target, options);
  if (!estimates.ok()) throw Error(std::string(estimates.status().message()));
  return *std::move(estimates);
}

}  // namespace sticky::custom
