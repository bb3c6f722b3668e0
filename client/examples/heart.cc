#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "client/examples/example.h"
#include "client/examples/figure.h"

namespace sticky::examples {

namespace {

constexpr double kNoiseVariance = 0.5;

struct Images {
  std::vector<double> truth;
  std::vector<double> observed;
};

// They are large, so they are drawn again after the run and not kept through it.
Images DrawImages(int side, Generator random) {
  Images images;
  std::normal_distribution<double> noise(0, std::sqrt(kNoiseVariance));
  for (int row = 0; row < side; ++row) {
    for (int column = 0; column < side; ++column) {
      const double x = -4.5 + 9.0 * (column + 1) / side;
      const double y = -4.1 + 9.0 * (side - row) / side;
      const double h = x * x + std::pow(1.25 * y - std::sqrt(std::abs(x)), 2);
      images.truth.push_back(5 * std::max(1 - h, 0.0));
      images.observed.push_back(images.truth.back() + noise(random));
    }
  }
  return images;
}

}  // namespace

Example Heart(int side, Generator& random) {
  const std::vector<double> observed = DrawImages(side, random).observed;
  Example example;
  v1::Image& model = *example.job.mutable_model()->mutable_image();
  model.mutable_pixels()->set_rows(side);
  model.mutable_pixels()->set_columns(side);
  model.mutable_pixels()->mutable_values()->Assign(observed.begin(), observed.end());
  model.set_noise_sd(std::sqrt(kNoiseVariance));
  model.set_smoothness(2);
  model.set_shrinkage(0.1);
  model.set_kappa(0.15);

  const int centre = static_cast<int>(side * 0.52) * side + side / 2;
  example.traced = {centre, centre - 1, 0};
  example.recovery = [side, random](const Posterior& posterior) {
    const Images images = DrawImages(side, random);
    return SelectionReport("pixels", images.truth, posterior.inclusion) +
           absl::StrFormat(
               "The posterior mean is off by %.3g (root mean square); the data are off by %.3g.\n",
               RootMeanSquareError(images.truth, posterior.mean),
               RootMeanSquareError(images.truth, images.observed));
  };
  example.picture = [side, random](const Posterior& posterior) {
    const Images images = DrawImages(side, random);
    std::vector<double> error = posterior.mean;
    for (size_t i = 0; i < error.size(); ++i) error[i] = std::abs(error[i] - images.truth[i]);
    Figure figure("A sparse image under noise", 3, 2);
    figure.AddMap("Truth", side, images.truth, 5);
    figure.AddMap("Observed", side, images.observed, 5);
    figure.AddMap("Posterior mean", side, posterior.mean, 5);
    figure.AddMap("Inclusion probability", side, posterior.inclusion, 1);
    figure.AddMap("Absolute error of the mean", side, error);
    figure.AddTraces({"centre", "its neighbour", "corner"}, posterior.traces, {});
    return figure.Svg();
  };
  return example;
}

}  // namespace sticky::examples
