#include "core/models/regression/response_checks.h"

#include <cmath>

#include "absl/strings/str_format.h"
#include "core/checks.h"
#include "core/numerics/linear_algebra.h"
#include "core/numerics/statistics.h"

namespace sticky {

void WarnOfGrossOutliers(std::span<const double> response, double sd, const std::string& name,
                         Report& report) {
  constexpr double kLargestRatio = 30;
  const double bulk = RobustMoments(response).sd;
  if (bulk == 0 || sd < kLargestRatio * bulk) return;
  report.warnings.push_back(
      {Warning::Code::kGrossOutlier,
       absl::StrCat("outliers make the standard deviation of ", Quoted(name), " ",
                    std::round(sd / bulk),
                    " times that of its bulk, and the default priors scale with it, which can hide "
                    "real effects; correct or drop those rows"),
       {name}});
}

void WarnOfTwoValues(const std::string& name, bool text, Report& report) {
  report.warnings.push_back(
      {Warning::Code::kLabelsAsNumbers,
       absl::StrCat("the response ", Quoted(name),
                    text ? " has two labels, which are fitted as the numbers 0 and 1"
                         : " is 0 or 1, and is fitted",
                    " on a straight line; for the probability of ", text ? "a label" : "a 1",
                    ", use `family` logistic"),
       {name}});
}

void WarnOfDistantMean(std::span<const double> response, const std::string& name, Report& report) {
  constexpr double kMostSds = 2;
  const Moments moments = SampleMoments(response);
  if (!(std::abs(moments.mean) > kMostSds * moments.sd)) return;
  report.warnings.push_back(
      {Warning::Code::kFarFromOrigin,
       absl::StrFormat(
           "the mean of %s is %.3g of its standard deviations from zero, and with no intercept the "
           "slab pulls it towards zero, which can distort every effect; keep the intercept, or use "
           "`slab` g",
           Quoted(name), std::abs(moments.mean) / moments.sd),
       {name}});
}

// A slab that is so many times too wide divides the odds of every small effect by as much.
void WarnOfStrongCovariates(const Design& design, std::span<const double> response,
                            const std::vector<int>& always, Report& report) {
  constexpr double kLargestRatio = 3;
  constexpr size_t kMostColumns = 500;
  if (always.empty() || always.size() > kMostColumns || 2 * always.size() > response.size()) return;
  std::vector<double> products;
  std::vector<std::string> names;
  for (const int i : always) {
    products.push_back(design.Dot(i, response));
    names.push_back(report.name(i));
  }
  const std::optional<Cholesky> gram = Cholesky::OfIndependent(design.CrossProduct(always));
  if (!gram) return;
  std::vector<double> fit = products;
  gram->Solve(fit);
  const double left = 1 - Dot(fit, products) / Dot(response, response);
  if (!(left * kLargestRatio * kLargestRatio < 1)) return;
  report.warnings.push_back(ListingWarning(
      Warning::Code::kStrongCovariate,
      absl::StrFormat(
          "columns that are always in leave only %.2g%% of the response's variance, but the "
          "slab scales with all of it, which can hide real effects; use `adjust` in "
          "place of `always` for ",
          100 * std::max(left, 0.0)),
      names));
}

}  // namespace sticky
