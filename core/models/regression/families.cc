#include "core/models/regression/families.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/numerics/quantiles.h"

namespace sticky {
namespace {

using enum FamilyTraits::Support;

double NoiseSd(const Hyperparameters& hyper) { return 1 / std::sqrt(NoisePrecision(hyper)); }
constexpr std::array kGaussianNoise = {ReportedHyperparameter{kNoiseSd, "noise sd", NoiseSd}};
constexpr std::array kStudentNoise = {ReportedHyperparameter{kNoiseSd, "noise scale", NoiseSd}};

constexpr std::array kFamilies = {
    FamilyTraits{.family = Family::kGaussian,
                 .support = kReal,
                 .likelihood = nullptr,
                 .hyperparameters = kGaussianNoise,
                 .mean_label = "mean of",
                 .link_label = "mean of",
                 .mean = [](double predictor) { return predictor; },
                 .quantile = [](double level, double mean,
                                double sd) { return mean + sd * NormalQuantile(level); }},
    FamilyTraits{
        .family = Family::kLogistic,
        .support = kBinary,
        .likelihood = [](Responses responses,
                         NoisePrior) { return MakeBinomial(std::move(responses)); },
        .mean_label = "probability of",
        .link_label = "log-odds of",
        .mean = [](double predictor) { return 1 / (1 + std::exp(-predictor)); },
        .quantile = [](double level, double mean,
                       double trials) { return BinomialQuantile(level, mean, trials) / trials; }},
    FamilyTraits{
        .family = Family::kPoisson,
        .support = kCounts,
        .likelihood = [](Responses responses,
                         NoisePrior) { return MakePoisson(std::move(responses)); },
        .mean_label = "expected count of",
        .link_label = "log of the expected count of",
        .mean = [](double predictor) { return std::exp(predictor); },
        .quantile = [](double level, double mean, double) { return PoissonQuantile(level, mean); }},
    FamilyTraits{.family = Family::kStudentT,
                 .support = kReal,
                 .likelihood =
                     [](Responses responses, NoisePrior noise) {
                       return MakeStudent(std::move(responses.y), noise.shape, noise.rate);
                     },
                 .hyperparameters = kStudentNoise,
                 .mean_label = "mean of",
                 .link_label = "mean of",
                 .mean = [](double predictor) { return predictor; },
                 .quantile =
                     [](double level, double mean, double scale) {
                       return mean + scale * StudentQuantile(level, kStudentDegrees);
                     }},
};

}  // namespace

const FamilyTraits& TraitsOf(Family family) {
  return *std::ranges::find(kFamilies, family, &FamilyTraits::family);
}

}  // namespace sticky
