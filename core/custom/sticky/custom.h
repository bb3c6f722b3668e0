// Sticky's samplers on a potential of your own, in your own process. Link with Sticky::custom.
//
// The target is exp(-Ψ(x)) ∏ (dxᵢ + δ₀(dxᵢ)/κᵢ). For a spike-and-slab prior with inclusion
// probability w, Ψ is minus the log of the likelihood times the slabs, and κᵢ is w/(1 - w) times
// the slab's density at 0.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#pragma GCC visibility push(default)
namespace sticky::custom {

// Every vector has one entry for each coordinate, unless it may be empty.
struct Target {
  // ∂ᵢΨ(x). It is called on the caller's thread, and an exception from it passes through Sample.
  std::function<double(int i, std::span<const double> x)> partial;
  // Bounds with |∂ᵢΨ(x) - ∂ᵢΨ(y)| ≤ lipschitz[i] ‖x - y‖ for all x and y. Looser ones only cost
  // time.
  std::vector<double> lipschitz;
  // Positive. Infinity never sticks.
  std::vector<double> kappa;
  // Chains start near this. Empty for zero.
  std::vector<double> start = {};
  // Empty for x1, x2, ...
  std::vector<std::string> names = {};
};

enum class Sampler : uint8_t {
  kZigZag,
  kBouncy,
  kBoomerang,
  kFactorisedBoomerang,
  kReversibleJumpZigZag
};

struct Options {
  Sampler sampler = Sampler::kZigZag;
  // The process time of each chain, warm-up included. In one unit, coordinate i moves about
  // 1/√lipschitz[i].
  double clock = 1e4;
  int chains = 4;
  uint64_t seed = 0;
};

// As the columns of `sticky fit --format csv`.
struct Estimate {
  std::string name;
  double inclusion, mcse, mean, sd, q05, q50, q95, ess, rhat;
};

// Bad input, or a bound that did not hold; the message then names the coordinate.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Runs the chains one after another, and pools them.
std::vector<Estimate> Sample(const Target& target, const Options& options = {});

}  // namespace sticky::custom
#pragma GCC visibility pop
