#include "core/models/regression/families.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/numerics/quantiles.h"
#include "core/numerics/special.h"

namespace sticky {
namespace {

using enum FamilyTraits::Support;

std::vector<ReportedHyperparameter> Dispersion(std::span<const std::string> /*categories*/,
                                               const Units::Intercept& /*centring*/) {
  return {{kDispersion, kDispersion, [](const State& state) { return DispersionOf(state.hyper); }}};
}

std::vector<ReportedHyperparameter> CutPoints(std::span<const std::string> categories,
                                              const Units::Intercept& centring) {
  const auto shared = std::make_shared<Units::Intercept>(centring);
  std::vector<ReportedHyperparameter> cuts;
  for (size_t k = 0; k + 1 < categories.size(); ++k) {
    const std::string name = categories[k] + "|" + categories[k + 1];
    cuts.push_back({name, name, [shared, k](const State& state) {
                      return state.hyper.series()[k] - shared->At(state.position);
                    }});
  }
  return cuts;
}

double Exp(double predictor) { return std::exp(predictor); }

constexpr std::array kFamilies = {
    FamilyTraits{.family = Family::kGaussian,
                 .support = kReal,
                 .likelihood = nullptr,
                 .noise_label = "noise sd",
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
        .mean = Logistic,
        .quantile = [](double level, double mean,
                       double trials) { return BinomialQuantile(level, mean, trials) / trials; }},
    FamilyTraits{
        .family = Family::kPoisson,
        .support = kCounts,
        .likelihood = [](Responses responses,
                         NoisePrior) { return MakePoisson(std::move(responses)); },
        .mean_label = "expected count of",
        .link_label = "log of the expected count of",
        .mean = Exp,
        .quantile = [](double level, double mean, double) { return PoissonQuantile(level, mean); }},
    FamilyTraits{.family = Family::kStudentT,
                 .support = kReal,
                 .likelihood =
                     [](Responses responses, NoisePrior noise) {
                       return MakeStudent(std::move(responses.y), noise.shape, noise.rate);
                     },
                 .noise_label = "noise scale",
                 .mean_label = "mean of",
                 .link_label = "mean of",
                 .mean = [](double predictor) { return predictor; },
                 .quantile =
                     [](double level, double mean, double scale) {
                       return mean + scale * StudentQuantile(level, kStudentDegrees);
                     }},
    FamilyTraits{
        .family = Family::kNegativeBinomial,
        .support = kCounts,
        .likelihood = [](Responses responses,
                         NoisePrior) { return MakeNegativeBinomial(std::move(responses)); },
        .parameters = Dispersion,
        .mean_label = "expected count of",
        .link_label = "log of the expected count of",
        .mean = Exp,
        .quantile = NegativeBinomialQuantile},
    FamilyTraits{.family = Family::kOrdinal,
                 .support = kOrdered,
                 .likelihood = [](Responses responses,
                                  NoisePrior) { return MakeOrdinal(std::move(responses)); },
                 .parameters = CutPoints,
                 .mean_label = "probability of",
                 .link_label = "linear predictor of",
                 .mean = Logistic},
    FamilyTraits{
        .family = Family::kCox,
        .support = kSurvival,
        .likelihood = [](Responses responses, NoisePrior) { return MakeCox(std::move(responses)); },
        .mean_label = "hazard, relative to an average row's, of",
        .link_label = "log of the relative hazard of",
        .mean = Exp},
    FamilyTraits{.family = Family::kLoss,
                 .support = kWritten,
                 .likelihood = [](Responses responses,
                                  NoisePrior) { return MakeWritten(std::move(responses)); },
                 .mean_label = "linear predictor of",
                 .link_label = "linear predictor of",
                 .mean = [](double predictor) { return predictor; }},
};

}  // namespace

const FamilyTraits& TraitsOf(Family family) {
  return *std::ranges::find(kFamilies, family, &FamilyTraits::family);
}

}  // namespace sticky
