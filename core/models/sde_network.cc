#include "core/models/sde_network.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/checks.h"
#include "core/models/trajectories.h"
#include "core/numerics/linear_algebra.h"
#include "core/numerics/simd.h"
#include "core/potentials/dense_quadratic.h"

namespace sticky {
namespace {

// With one row for each time step and axis, agent i is a regression of `moves` on its distances to
// the others, with noise σ².
struct Increments {
  Matrix places;  // U √dt, about the flock's centre, which keeps digits and changes no distance.
  Matrix moves;   // (dU + λU dt)/√dt.
};

Increments MakeIncrements(const Trajectories& paths, double mean_reversion) {
  const int agents = static_cast<int>(paths.agents.size());
  const int rows = static_cast<int>((paths.times.size() - 1) * paths.axes.size());
  Increments increments{Matrix(rows, agents), Matrix(rows, agents)};
  for (int row = 0; row < rows; ++row) {
    const size_t time = row / paths.axes.size();
    const size_t axis = row % paths.axes.size();
    const double length = paths.times[time + 1] - paths.times[time];
    const double root = std::sqrt(length);
    double centre = 0;
    for (int i = 0; i < agents; ++i) centre += paths.At(i, time, axis) / agents;
    for (int i = 0; i < agents; ++i) {
      const double place = paths.At(i, time, axis);
      increments.places(row, i) = (place - centre) * root;
      increments.moves(row, i) =
          (paths.At(i, time + 1, axis) - place + mean_reversion * place * length) / root;
    }
  }
  return increments;
}

std::vector<QuadraticBlock> MakeBlocks(const Increments& increments, double slab_sd) {
  const Matrix places = CrossProduct(increments.places);
  const Matrix moves = CrossProduct(increments.places, increments.moves);
  const int others = places.rows - 1;
  std::vector<QuadraticBlock> blocks;
  for (int i = 0; i <= others; ++i) {
    auto gram = std::make_shared<Matrix>(others, others);
    std::vector<double> linear(others);
    std::vector<int> coordinates(others);
    std::iota(coordinates.begin(), coordinates.end(), i * others);
    for (int b = 0; b < others; ++b) {
      const int k = b < i ? b : b + 1;
      linear[b] = moves(k, i) - moves(i, i);
      for (int a = 0; a <= b; ++a) {
        const int j = a < i ? a : a + 1;
        (*gram)(a, b) = (*gram)(b, a) = places(j, k) - places(i, j) - places(i, k) + places(i, i);
      }
    }
    blocks.push_back({.coordinates = std::move(coordinates),
                      .gram = Gram::Whole(std::move(gram)),
                      .linear = std::move(linear),
                      .ridge = std::vector<double>(others, 1 / (slab_sd * slab_sd))});
  }
  return blocks;
}

}  // namespace

absl::StatusOr<Target> MakeSdeNetworkTarget(const Table& table, const SdeNetworkOptions& options,
                                            const Supervisor& supervisor) {
  STICKY_RETURN_IF_ERROR(CheckNotNegative("mean_reversion", options.mean_reversion));
  STICKY_ASSIGN_OR_RETURN(paths, ReadTrajectories(table));
  const int agents = static_cast<int>(paths.agents.size());
  const int others = agents - 1;
  const double links = static_cast<double>(agents) * others;
  STICKY_RETURN_IF_ERROR(supervisor.admit(
      {links, links * (8.0 * others + 100),
       16.0 * agents * static_cast<double>(paths.times.size() * paths.axes.size())}));
  const Increments increments = MakeIncrements(paths, options.mean_reversion);
  const std::vector<double>& moves = increments.moves.values;
  const double noise_sd =
      options.noise_sd.value_or(std::sqrt(Dot(moves, moves) / static_cast<double>(moves.size())));
  if (!options.noise_sd && noise_sd == 0) return Invalid("no agent ever moves");
  const double probability = options.inclusion_probability.value_or(std::min(0.5, 2.0 / others));
  const double slab_sd = options.slab_sd.value_or(std::sqrt(50.0));
  STICKY_RETURN_IF_ERROR(CheckPositive("noise_sd", noise_sd));
  STICKY_RETURN_IF_ERROR(CheckProbability("inclusion_probability", probability));
  STICKY_RETURN_IF_ERROR(CheckPositive("slab_sd", slab_sd));

  Target target;
  target.report.observations = std::ssize(paths.times);
  target.spikes.kappa.assign(static_cast<size_t>(agents) * others,
                             NormalSlabKappa(slab_sd, probability / (1 - probability)));
  target.potential =
      std::make_unique<DenseQuadratic>(MakeBlocks(increments, slab_sd), 1 / (noise_sd * noise_sd));
  target.report.name = [names = paths.agents, others](int k) {
    const int i = k / others;
    const int j = k % others < i ? k % others : k % others + 1;
    return absl::StrCat("x[", names[i], ",", names[j], "]");
  };
  for (const auto& [name, field] : kGridsOfEstimates) {
    target.report.grids.push_back(
        {name, agents, agents, paths.agents,
         [others, member = field](const Summary& s, int i, int j) {
           return i == j ? 0 : s.estimates[i * others + (j < i ? j : j - 1)].*member;
         }});
  }
  return Calibrate(std::move(target), supervisor);
}

}  // namespace sticky
