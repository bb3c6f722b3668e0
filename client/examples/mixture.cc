#include <algorithm>
#include <cmath>
#include <numbers>

#include "absl/strings/str_format.h"
#include "client/examples/example.h"
#include "client/examples/figure.h"

namespace sticky::examples {

Example Mixture(int dimension, Generator& /*random*/) {
  // The paper says only that the means lie in the first and third quadrants.
  constexpr double kMean = 2;
  constexpr double kKappa = 0.1;
  Example example;
  v1::GaussianMixture& model = *example.job.mutable_model()->mutable_mixture();
  model.mutable_means()->set_rows(2);
  model.mutable_means()->set_columns(dimension);
  for (int k = 0; k < 2 * dimension; ++k)
    model.mutable_means()->add_values(k < dimension ? kMean : -kMean);
  model.add_kappa(kKappa);

  example.needs_path = true;
  example.traced = {0, 1};
  example.recovery = [](const Posterior& posterior) {
    // In either component each coordinate is on its own, with the same odds.
    const double odds = kKappa * std::sqrt(2 * std::numbers::pi) * std::exp(kMean * kMean / 2);
    const auto [least, most] = std::ranges::minmax(posterior.inclusion);
    return absl::StrFormat("Recovery: inclusion is from %.3f to %.3f; exactly, each is %.3f.\n",
                           least, most, odds / (1 + odds));
  };
  example.picture = [](const Posterior& posterior) {
    Figure figure("A mixture of two Gaussians, with atoms on the axes", 2, 1);
    figure.AddPortrait(posterior.path[0], posterior.path[1]);
    figure.AddTraces({"x1", "x2"}, posterior.traces, {});
    return figure.Svg();
  };
  return example;
}

}  // namespace sticky::examples
