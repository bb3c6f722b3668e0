#include <algorithm>
#include <cmath>

#include "client/examples/example.h"

namespace sticky::examples {
namespace {

constexpr double kMeanReversion = 0.2;
constexpr double kNoise = 0.1;
constexpr double kStep = 0.1;
constexpr int kSteps = 2000;
// The paper does not give these two; they are those of its authors' script.
constexpr double kFollowing = 0.8;
constexpr double kAvoiding = -0.15;

struct Links {
  int follows;
  int avoids;
};

std::vector<double> EulerStep(const std::vector<Links>& network, const std::vector<double>& u) {
  std::vector<double> next(u.size());
  for (size_t i = 0; i < u.size(); ++i) {
    next[i] = u[i] + kStep * (-kMeanReversion * u[i] + kFollowing * (u[network[i].follows] - u[i]) +
                              kAvoiding * (u[network[i].avoids] - u[i]));
  }
  return next;
}

std::vector<double> Normals(size_t count, Generator& random) {
  std::vector<double> values(count);
  for (double& value : values) value = std::normal_distribution<double>()(random);
  return values;
}

// Draws networks until one is stable: without noise, a displacement dies away.
std::vector<Links> DrawNetwork(int agents, Generator& random) {
  std::uniform_int_distribution<int> any(0, agents - 1);
  while (true) {
    std::vector<Links> network(agents);
    for (int i = 0; i < agents; ++i) {
      Links& links = network[i];
      do {
        links = {any(random), any(random)};
      } while (links.follows == i || links.avoids == i || links.follows == links.avoids);
    }
    std::vector<double> u = Normals(agents, random);
    for (int step = 0; step < kSteps; ++step) u = EulerStep(network, u);
    if (std::ranges::all_of(u, [](double value) { return std::abs(value) < 0.01; })) return network;
  }
}

}  // namespace

Example Boids(int agents, Generator& random) {
  const std::vector<Links> network = DrawNetwork(agents, random);
  Example example;
  v1::SdeNetwork& model = *example.job.mutable_model()->mutable_sde_network();
  model.set_mean_reversion(kMeanReversion);
  model.set_noise_sd(kNoise);
  v1::Table& table = *model.mutable_trajectories();
  for (const char* name : {"time", "agent", "x", "y"}) table.add_columns()->set_name(name);
  for (int axis = 0; axis < 2; ++axis) {
    std::vector<double> u = Normals(agents, random);
    for (int step = 0; step <= kSteps; ++step) {
      table.mutable_columns(2 + axis)->mutable_numbers()->Add(u.begin(), u.end());
      u = EulerStep(network, u);
      const std::vector<double> noise = Normals(agents, random);
      for (int i = 0; i < agents; ++i) {
        u[i] += kNoise * std::sqrt(kStep) * noise[i];
        if (axis > 0) continue;
        table.mutable_columns(0)->add_numbers(step * kStep);
        table.mutable_columns(1)->add_numbers(i + 1);
      }
    }
  }
  std::vector<double> truth;
  for (int i = 0; i < agents; ++i) {
    for (int j = 0; j < agents; ++j) {
      if (j == i) continue;
      truth.push_back(j == network[i].follows ? kFollowing
                                              : (j == network[i].avoids ? kAvoiding : 0));
    }
  }
  CompareCoefficients("links", "Who follows and who avoids whom", truth, example);
  return example;
}

}  // namespace sticky::examples
