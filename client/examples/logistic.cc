#include <cmath>

#include "absl/strings/str_cat.h"
#include "client/examples/example.h"

namespace sticky::examples {
namespace {

constexpr int kLevels = 30;
constexpr int kContinuous = 5;
constexpr int kFirstContinuous = 2 * kLevels + kLevels * kLevels;

std::string NameOf(int j) {
  if (j < 2 * kLevels) return absl::StrCat(j < kLevels ? "a" : "b", j % kLevels + 1);
  if (j >= kFirstContinuous) return absl::StrCat("z", j - kFirstContinuous + 1);
  return absl::StrCat("a", j / kLevels - 1, ":b", j % kLevels + 1);
}

}  // namespace

Example Logistic(int rows, Generator& random) {
  std::normal_distribution<double> normal;
  std::uniform_real_distribution<double> uniform;
  std::uniform_int_distribution<int> level(0, kLevels - 1);
  std::vector<double> coefficients(kFirstContinuous + kContinuous);
  std::vector<v1::Column> columns(coefficients.size());
  for (double& value : coefficients) value = uniform(random) < 0.1 ? 5 * normal(random) : 0;

  v1::Column response;
  response.set_name("y");
  for (int row = 0; row < rows; ++row) {
    double predictor = 0;
    const auto add = [&](int j, double value) {
      columns[j].add_rows(row);
      columns[j].add_numbers(value);
      predictor += value * coefficients[j];
    };
    const int a = level(random);
    const int b = level(random);
    add(a, 1);
    add(kLevels + b, 1);
    add((2 + a) * kLevels + b, 0.3);
    for (int k = 0; k < kContinuous; ++k) add(kFirstContinuous + k, 0.1 * normal(random));
    response.add_numbers(uniform(random) * (1 + std::exp(-predictor)) < 1 ? 1 : 0);
  }

  Example example;
  // It shows subsampling, and a jump would read every row.
  example.job.mutable_job()->set_jumps(v1::JobSpec::OFF);
  v1::Regression& model = *example.job.mutable_model()->mutable_regression();
  model.set_response("y");
  model.set_family(v1::Regression::LOGISTIC);
  model.mutable_inclusion_prior()->set_probability(0.1);
  model.mutable_slab()->mutable_normal()->set_sd(10);
  model.set_no_intercept(true);
  model.set_no_standardize(true);
  *model.mutable_table()->add_columns() = std::move(response);
  std::vector<double> truth;
  for (int j = 0; j < std::ssize(columns); ++j) {
    if (columns[j].rows().empty()) continue;  // With few rows, some pairs of levels never occur.
    columns[j].set_name(NameOf(j));
    columns[j].set_sparse(true);
    *model.mutable_table()->add_columns() = std::move(columns[j]);
    truth.push_back(coefficients[j]);
  }
  CompareCoefficients("coefficients", "Sparse logistic regression", truth, example);
  return example;
}

}  // namespace sticky::examples
