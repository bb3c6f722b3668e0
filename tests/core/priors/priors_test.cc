// A prior that no kernel was written for, to show that the interface is enough.
#include <gmock/gmock.h>

#include <array>

#include "tests/support/sampling.h"

namespace sticky::testing {
namespace {

// Coordinate 1 can be in only if coordinate 0 is.
class Heredity : public Weights {
  class Margins : public Gate {
    double Share(int i) const override { return i == 1 && !in_[0] ? 0 : 1; }
    bool MayLeave(int i) const override { return i != 0 || !in_[1]; }
    void Add(int i) override { in_[i] = true; }
    void Remove(int i) override { in_[i] = false; }
    void Transfer(Archive& archive) override { archive(in_); }

    std::array<bool, 3> in_{};
  };

  PriorFeatures features() const override { return kGatedWeights; }
  std::unique_ptr<Gate> NewGate() const override { return std::make_unique<Margins>(); }
};

std::shared_ptr<const Target> WithHeredity(const GaussianModel& model) {
  Target target = MakeGaussianTarget(model).value();
  target.spikes.weights = std::make_shared<Heredity>();
  return Share(Calibrate(std::move(target)));
}

TEST(Priors, GatedWeightsGiveTheirExactAnswer) {
  const GaussianModel model = RandomGaussian(3, 1);
  const auto log_density = [&](const Point& x) {
    double sum = x[0] == 0 && x[1] != 0 ? -1e3 : 0;
    for (int i = 0; i < 3; ++i) {
      sum += model.linear[i] * x[i];
      for (int j = 0; j < 3; ++j) sum -= x[i] * model.precision(i, j) * x[j] / 2;
    }
    return sum;
  };
  const Exact exact =
      Integrate({{-15, 15, model.kappa[0]}, {-15, 15, model.kappa[1]}, {-15, 15, kNeverSticks}}, 80,
                log_density);
  for (const SamplerKind sampler : {SamplerKind::kZigZag, SamplerKind::kBouncy}) {
    SamplingOptions options;
    options.sampler = sampler;
    options.clock = 1e5;
    EXPECT_EQ(Disagreement(Sample(WithHeredity(model), options).summary(), exact), "");
  }
}

TEST(Priors, AKernelRefusesWhatItDoesNotDeclare) {
  SamplingOptions options;
  options.sampler = SamplerKind::kGibbs;
  EXPECT_THAT(MakePlan(WithHeredity(RandomGaussian(3, 1)), options).status().ToString(),
              ::testing::HasSubstr("use one of zigzag, bouncy"));
}

}  // namespace
}  // namespace sticky::testing
