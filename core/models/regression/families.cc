#include "core/models/regression/families.h"

#include <array>
#include <cmath>
#include <utility>

#include "core/numerics/quantiles.h"

namespace sticky {
namespace {

using enum FamilyTraits::Support;

constexpr std::array kFamilies = {
    // Gaussian.
    FamilyTraits{.support = kReal,
                 .likelihood = nullptr,
                 .mean_label = "mean of",
                 .link_label = "mean of",
                 .mean = [](double predictor) { return predictor; },
                 .quantile = [](double level, double mean,
                                double sd) { return mean + sd * NormalQuantile(level); }},
    // Logistic.
    FamilyTraits{
        .support = kBinary,
        .likelihood = [](Responses responses,
                         NoisePrior) { return MakeBinomial(std::move(responses)); },
        .mean_label = "probability of",
        .link_label = "log-odds of",
        .mean = [](double predictor) { return 1 / (1 + std::exp(-predictor)); },
        .quantile = [](double level, double mean,
                       double trials) { return BinomialQuantile(level, mean, trials) / trials; }},
    // Poisson.
    FamilyTraits{
        .support = kCounts,
        .likelihood = [](Responses responses,
                         NoisePrior) { return MakePoisson(std::move(responses)); },
        .mean_label = "expected count of",
        .link_label = "log of the expected count of",
        .mean = [](double predictor) { return std::exp(predictor); },
        .quantile = [](double level, double mean, double) { return PoissonQuantile(level, mean); }},
    // Student-t.
    FamilyTraits{
        .support = kReal,
        .likelihood =
            [](Responses responses, NoisePrior noise) {
              return MakeStudent(std::move(responses.y), noise.shape, noise.rate);
            },
        .mean_label = "mean of",
        .link_label = "mean of",
        .mean = [](double predictor) { return predictor; },
        .quantile = [](double level, double mean,
                       double scale) { return mean + scale * StudentFourQuantile(level); }},
};

static_assert(kStudentDegrees == 4);

}  // namespace

const FamilyTraits& TraitsOf(Family family) { return kFamilies.at(static_cast<size_t>(family)); }

}  // namespace sticky
