// The Hamiltonian Zig-Zag of Nishimura, Zhang and Suchard, made sticky as by Chin and Nishimura.
//
// Coordinate i has a Laplace momentum, which points along its velocity and holds the kinetic energy
// eᵢ ~ Exp(1). That follows  eᵢ' = -vᵢ∂ᵢΨ,  and the velocity flips when it reaches zero. So it is
// the Zig-Zag's unspent hazard, but it is won back downhill, and is not redrawn at a flip. A frozen
// coordinate keeps its energy. Energies and directions are refreshed at the times of a Poisson
// process.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/numerics/minimise.h"
#include "core/samplers/sampler.h"

namespace sticky {

// When to refresh, and the energies of the frozen coordinates.
class Momenta {
 public:
  Momenta(const SamplerContext& context, int size)
      : refreshment_(context.refreshment), random_(context.random), kept_(size, kUndrawn) {
    Schedule(0);
  }

  double refresh_time() const { return refresh_time_; }
  void Keep(int i, double energy) { kept_[i] = energy; }
  double Take(int i) { return kept_[i] == kUndrawn ? random_.Exponential() : kept_[i]; }

  // At refresh_time(). The caller asks Renews of each active coordinate.
  void Refresh() {
    for (double& energy : kept_) energy = energy != kUndrawn && !Renews() ? energy : kUndrawn;
    Schedule(refresh_time_);
  }
  bool Renews() {
    return refreshment_.persistence == 0 || random_.Uniform() > refreshment_.persistence;
  }
  // Makes `now` the new time zero.
  void Rebase(double now) { refresh_time_ -= now; }

  void Transfer(Archive& archive) { archive(kept_, refresh_time_); }

 private:
  static constexpr double kUndrawn = -1;

  void Schedule(double now) { refresh_time_ = now + random_.Exponential() / refreshment_.rate; }

  const Refreshment refreshment_;
  Random& random_;
  std::vector<double> kept_;
  double refresh_time_ = 0;
};

// A path should last about as long as it takes to cross the target's longest axis. `multiply` is by
// the Hessian on `members`, scaled by their widths, and costs so many nanoseconds.
inline double HamiltonianRefreshRate(MatrixProduct multiply, size_t members, double cost,
                                     const Target& target, SpeedOf speed) {
  constexpr double kPathsPerAxis = 0.4;
  constexpr double kLeastCurvature = 1e-8;
  const auto products = static_cast<int>(std::min(3e8 / cost, 300.0));
  const double curvature =
      members == 0 ? 1 : FlattestDirection(multiply, members, products).curvature;
  return kPathsPerAxis * std::sqrt(std::fmax(curvature, kLeastCurvature)) *
         target.calibration.MeanCrossingRate(speed);
}

}  // namespace sticky
