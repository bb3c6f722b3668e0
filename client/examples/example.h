// The examples of Bierkens, Grazzi, van der Meulen and Schauer: section 4 and appendix B.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <random>
#include <string>
#include <vector>

#include "client/client.h"

namespace sticky::examples {

struct Trace {
  std::vector<double> times;
  std::vector<double> values;
};

// As much of a result as the examples look at.
struct Posterior {
  std::vector<double> inclusion;
  std::vector<double> mean;
  std::vector<double> median;
  client::Grids grids;        // If Example::needs_grids.
  std::vector<Trace> traces;  // Of Example::traced, in the first chain.
  std::array<std::vector<double>, 2>
      path;  // If Example::needs_path: its first two coordinates, at even times.
};

struct Example {
  v1::JobFile job;
  bool needs_grids = false;
  bool needs_path = false;
  std::vector<int> traced;
  std::function<std::string(const Posterior&)> recovery;  // Lines on how near the truth it came.
  std::function<std::string(const Posterior&)> picture;   // SVG.
};

// The data depend on the name and the size alone, never on the job's seed.
absl::StatusOr<Example> Simulate(const std::string& name, std::optional<int> size,
                                 v1::JobSpec::Sampler sampler = v1::JobSpec::ZIGZAG);

absl::StatusOr<Posterior> FetchPosterior(const client::Client& client, const std::string& job_id,
                                         const Example& example);

// What the examples share.

using Generator = std::mt19937_64;

Example Boids(int agents, Generator& random);
Example Heart(int side, Generator& random);
Example Logistic(int rows, Generator& random);
Example Mixture(int dimension, Generator& random);
Example Precision(int variables, Generator& random);

// A line on which `things` an inclusion above 0.5 picks out.
std::string SelectionReport(const std::string& things, const std::vector<double>& truth,
                            const std::vector<double>& inclusion);
double RootMeanSquareError(const std::vector<double>& truth, const std::vector<double>& estimate);
// Sets the report and picture of an example that compares medians with `truth`.
void CompareCoefficients(const std::string& things, const std::string& title,
                         const std::vector<double>& truth, Example& example);

}  // namespace sticky::examples
