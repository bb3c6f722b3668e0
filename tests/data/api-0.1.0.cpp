// Uses every declaration that release 0.1.0 had in <sticky/custom.h>. Never change it.
#include <sticky/custom.h>

#include <cmath>
#include <cstdint>
#include <functional>
#include <span>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

namespace {

using sticky::custom::Error;
using sticky::custom::Estimate;
using sticky::custom::Options;
using sticky::custom::Sample;
using sticky::custom::Sampler;
using sticky::custom::Target;

template <typename Wanted, typename... Members>
constexpr bool kAllAre = (std::is_same_v<Wanted, Members> && ...);

static_assert(
    kAllAre<std::function<double(int, std::span<const double>)>, decltype(Target::partial)>);
static_assert(kAllAre<std::vector<double>, decltype(Target::lipschitz), decltype(Target::kappa),
                      decltype(Target::start)>);
static_assert(kAllAre<std::vector<std::string>, decltype(Target::names)>);
static_assert(kAllAre<double, decltype(Estimate::inclusion), decltype(Estimate::mcse),
                      decltype(Estimate::mean), decltype(Estimate::sd), decltype(Estimate::q05),
                      decltype(Estimate::q50), decltype(Estimate::q95), decltype(Estimate::ess),
                      decltype(Estimate::rhat), decltype(Options::clock)>);
static_assert(kAllAre<int, decltype(Options::chains)> &&
              kAllAre<uint64_t, decltype(Options::seed)>);
static_assert(std::is_base_of_v<std::runtime_error, Error> &&
              std::is_constructible_v<Error, const char*>);
static_assert(Sampler{0} == Sampler::kZigZag && Sampler{1} == Sampler::kBouncy &&
              Sampler{2} == Sampler::kBoomerang && Sampler{3} == Sampler::kFactorisedBoomerang &&
              Sampler{4} == Sampler::kReversibleJumpZigZag);

// With Ψ = x²/2 and κ = 1, the odds of inclusion are √(2π).
bool IsRight(const std::vector<Estimate>& estimates) {
  const Estimate& x = estimates.at(0);
  return x.name == "x" && std::abs(x.inclusion - 0.714826) <= 4.5 * x.mcse;
}

}  // namespace

int main() {
  const Target target{.partial = [](int i, std::span<const double> x) { return x[i]; },
                      .lipschitz = {1},
                      .kappa = {1},
                      .start = {0.5},
                      .names = {"x"}};
  const Options options{.sampler = Sampler::kBouncy, .clock = 1e4, .chains = 2, .seed = 1};
  if (!IsRight(Sample(target)) || !IsRight(Sample(target, options))) return 1;
  try {
    Sample(target, {.chains = 0});
  } catch (const Error&) {
    return 0;
  }
  return 2;
}
