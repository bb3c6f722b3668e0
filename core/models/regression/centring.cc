#include "core/models/regression/centring.h"

#include <algorithm>
#include <cmath>

#include "core/numerics/statistics.h"

namespace sticky {
namespace {

// In standard deviations. Eight nearer columns, multiplied, still leave half of the digits.
constexpr double kFar = 10;

}  // namespace

void Centring::Note(Product product, int coefficient) {
  std::ranges::sort(product);
  coefficients_[std::move(product)] = coefficient;
}

double Centring::ShiftOf(int variable) {
  std::optional<double>& shift = shifts_[variable];
  if (shift) return *shift;
  const FrameColumn& column = layout_.frame->predictors[variable];
  const Moments moments =
      column.categorical() ? Moments{0, 1} : SampleMoments(layout_.frame->Dense(column));
  return shift.emplace(std::abs(moments.mean) > kFar * moments.sd ? moments.mean : 0);
}

bool Centring::Express(Product product, double weight, std::span<const int> margins,
                       std::map<int, double>& sum) const {
  std::ranges::sort(product);
  if (const auto found = coefficients_.find(product);
      found != coefficients_.end() && std::ranges::count(margins, found->second) > 0) {
    sum[found->second] += weight;
    return true;
  }
  // A first level's indicator is 1 less those of the others.
  const auto first = std::ranges::find_if(product, [&](const Factor& factor) {
    return factor.level == 0 && !layout_.VariableOf(factor.variable).levels.empty();
  });
  if (first == product.end()) return false;
  while (++first->level < std::ssize(layout_.VariableOf(first->variable).levels)) {
    if (!Express(product, -weight, margins, sum)) return false;
  }
  product.erase(first);
  return Express(std::move(product), weight, margins, sum);
}

std::vector<double> Centring::Values(const Product& product, std::span<const int> margins,
                                     Recipe& added) {
  if (product.size() == 1) return layout_.Values(product);
  std::vector<double> values(layout_.frame->rows, 1.0);
  // The centred product so far, multiplied out. The first is the product itself.
  std::vector<std::pair<Product, double>> expansion = {{product, 1.0}};
  std::map<int, double> sum;
  for (const Factor& factor : product) {
    const double shift = ShiftOf(factor.variable);
    auto longer = expansion;
    auto wider = sum;
    const bool centred = shift != 0 && std::ranges::all_of(expansion, [&](auto part) {
                           std::erase(part.first, factor);
                           longer.emplace_back(part.first, -shift * part.second);
                           return Express(part.first, longer.back().second, margins, wider);
                         });
    std::vector<double> own =
        layout_.frame->Dense(layout_.frame->predictors[factor.variable], factor.level);
    if (centred) {
      for (double& value : own) value -= shift;
      expansion = std::move(longer);
      sum = std::move(wider);
    }
    Multiply(own, values);
  }
  added.assign(sum.begin(), sum.end());
  return values;
}

}  // namespace sticky
