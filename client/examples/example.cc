#include "client/examples/example.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/examples/figure.h"
#include "client/status.h"

namespace sticky::examples {
namespace {

struct Recipe {
  const char* name;
  Example (*simulate)(int size, Generator&);
  const char* size_counts;
  int size;
  int least;
  int most;
  double clock;
};

constexpr std::array kRecipes = {
    Recipe{"boids", Boids, "agents", 50, 3, 300, 500},
    Recipe{"heart", Heart, "pixels on a side", 1000, 2, 4000, 500},
    Recipe{"logistic", Logistic, "rows", 48'250, 20, 10'000'000, 100},
    Recipe{"precision", Precision, "variables", 200, 2, 2000, 600},
    Recipe{"mixture", Mixture, "coordinates", 2, 2, 100, 1000},
};

// Rebuilds the first chain's path from its skeleton, up to the paper's clock.
absl::Status FetchPath(const client::Client& client, const std::string& job_id,
                       Posterior& posterior) {
  constexpr double kSpacing = 0.1;
  constexpr size_t kMostPoints = 10'000;
  struct Motion {
    double At(double now) const {
      if (!centre) return position + velocity * (now - time);
      return *centre + (position - *centre) * std::cos(now - time) +
             velocity * std::sin(now - time);
    }
    double time = 0;
    double position = 0;
    double velocity = 0;
    std::optional<double> centre = {};
  };
  std::array<Motion, 2> motions;
  CLIENT_ASSIGN_OR_RETURN(job, client.GetJob(job_id));
  double next = job.progress().warmup_clock() + kSpacing;
  const auto follow_until = [&](double time) {
    while (next < time && posterior.path[0].size() < kMostPoints) {
      for (const int i : {0, 1}) posterior.path[i].push_back(motions[i].At(next));
      next += kSpacing;
    }
  };
  v1::StreamSkeletonRequest request;
  request.set_job_id(job_id);
  for (const int i : {0, 1}) request.add_coordinates(i);
  return client.StreamSkeleton(request, [&](const v1::SkeletonBatch& batch) {
    for (int k = 0; k < batch.time_size(); ++k) {
      follow_until(batch.time(k));
      Motion& motion =
          motions.at(batch.coordinate(k)) = {batch.time(k), batch.position(k), batch.velocity(k)};
      if (!batch.centre().empty()) motion.centre = batch.centre(k);
    }
    follow_until(batch.clock());
    return posterior.path[0].size() < kMostPoints;
  });
}

}  // namespace

absl::StatusOr<Example> Simulate(const std::string& name, std::optional<int> size,
                                 v1::JobSpec::Sampler sampler) {
  const auto* recipe = std::ranges::find(kRecipes, name, &Recipe::name);
  if (recipe == kRecipes.end()) {
    return client::BadInput(
        "there is no example '", name, "'; there are ",
        absl::StrJoin(kRecipes, ", ", [](std::string* out, const Recipe& r) { *out += r.name; }));
  }
  if (size && (*size < recipe->least || *size > recipe->most)) {
    return client::BadInput("--size is ", *size, "; ", name, " takes ", recipe->least, " to ",
                            recipe->most, " ", recipe->size_counts);
  }
  Generator random(1);
  Example example = recipe->simulate(size.value_or(recipe->size), random);
  example.job.mutable_model()->set_display_name(name);
  // The paper's clocks are measured at unit speeds.
  example.job.mutable_job()->set_speeds(v1::JobSpec::UNIT);
  example.job.mutable_job()->mutable_stop()->set_clock(recipe->clock);
  if (sampler == v1::JobSpec::BOUNCY || sampler == v1::JobSpec::BOOMERANG ||
      sampler == v1::JobSpec::FACTORISED_BOOMERANG) {
    example.job.mutable_job()->set_refresh_rate(0.1);
  }
  return example;
}

absl::StatusOr<Posterior> FetchPosterior(const client::Client& client, const std::string& job_id,
                                         const Example& example) {
  Posterior posterior;
  CLIENT_RETURN_IF_ERROR(client.StreamResult(job_id, [&](const v1::Result& chunk) {
    for (const v1::Coordinate& coordinate : chunk.coordinates()) {
      posterior.inclusion.push_back(coordinate.inclusion());
      posterior.mean.push_back(coordinate.mean());
      posterior.median.push_back(coordinate.q50());
    }
    if (example.needs_grids) client::JoinGrids(chunk, posterior.grids);
    return true;
  }));
  if (example.needs_path) CLIENT_RETURN_IF_ERROR(FetchPath(client, job_id, posterior));
  if (example.traced.empty()) return posterior;
  v1::StreamDrawsRequest request;
  request.set_job_id(job_id);
  request.mutable_coordinates()->Assign(example.traced.begin(), example.traced.end());
  posterior.traces.resize(example.traced.size());
  CLIENT_RETURN_IF_ERROR(client.StreamDraws(request, [&](const v1::StreamDrawsResponse& chunk) {
    for (const v1::Draw& draw : chunk.draws()) {
      if (draw.chain() > 0) return false;
      for (int k = 0; k < draw.values_size(); ++k) {
        Trace& trace = posterior.traces.at(draw.offset() + k);
        trace.times.push_back(draw.time());
        trace.values.push_back(draw.values(k));
      }
    }
    return true;
  }));
  return posterior;
}

std::string SelectionReport(const std::string& things, const std::vector<double>& truth,
                            const std::vector<double>& inclusion) {
  size_t real = 0;
  size_t found = 0;
  size_t spurious = 0;
  for (size_t i = 0; i < truth.size(); ++i) {
    real += truth[i] != 0 ? 1 : 0;
    (truth[i] != 0 ? found : spurious) += inclusion[i] > 0.5 ? 1 : 0;
  }
  return absl::StrFormat(
      "Recovery: inclusion is above 0.5 for %d of the %d true %s, and for %d of the other %d.\n",
      found, real, things, spurious, truth.size() - real);
}

double RootMeanSquareError(const std::vector<double>& truth, const std::vector<double>& estimate) {
  double sum = 0;
  for (size_t i = 0; i < truth.size(); ++i) sum += std::pow(truth[i] - estimate[i], 2);
  return std::sqrt(sum / static_cast<double>(truth.size()));
}

void CompareCoefficients(const std::string& things, const std::string& title,
                         const std::vector<double>& truth, Example& example) {
  example.recovery = [=](const Posterior& posterior) {
    return SelectionReport(things, truth, posterior.inclusion) +
           absl::StrFormat(
               "The posterior mean is off by %.3g (root mean square); zero would be off by %.3g.\n",
               RootMeanSquareError(truth, posterior.mean),
               RootMeanSquareError(truth, std::vector<double>(truth.size())));
  };
  example.picture = [=](const Posterior& posterior) {
    Figure figure(title, 2, 1);
    figure.AddEstimates(truth, posterior.median);
    return figure.Svg();
  };
}

}  // namespace sticky::examples
