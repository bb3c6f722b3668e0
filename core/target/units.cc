#include "core/target/units.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace sticky {

void Units::SetMixes(std::vector<Mix> all, int dimension) {
  mixes = std::move(all);
  mix_of.assign(mixes.empty() ? 0 : dimension, -1);
  parts.assign(mix_of.size(), {});
  for (int place = 0; place < std::ssize(mixes); ++place) {
    const Mix& mix = mixes[place];
    mix_of[mix.coordinate] = place;
    parts[mix.coordinate].push_back({place, 1});
    for (size_t k = 0; k < mix.from.size(); ++k)
      parts[mix.from[k]].push_back({place, mix.weights[k]});
  }
}

std::vector<double> Units::Mixed(std::span<const double> x) const {
  std::vector<double> values(x.begin(), x.end());
  for (const Mix& mix : mixes) values[mix.coordinate] = mix.At(x);
  return values;
}

std::vector<double> Units::ToSampler(std::vector<double> values) const {
  for (int i = 0; i < std::ssize(values); ++i) values[i] = (values[i] - Offset(i)) / Scale(i);
  for (auto mix = mixes.rbegin(); mix != mixes.rend(); ++mix) {
    const double whole = std::exchange(values[mix->coordinate], 0);
    values[mix->coordinate] = whole - mix->At(values);
  }
  if (intercept) {
    const double whole = std::exchange(values[0], 0);
    values[0] = whole - intercept->At(values);
  }
  return values;
}

Units::Intercept Units::DropIntercept() {
  Intercept dropped = std::exchange(intercept, std::nullopt).value_or(Intercept{0, {1}});
  dropped.weights.erase(dropped.weights.begin());
  scales.erase(scales.begin());
  for (Mix& mix : mixes) {
    --mix.coordinate;
    for (int& i : mix.from) --i;
  }
  SetMixes(std::move(mixes), static_cast<int>(scales.size()));
  return dropped;
}

void Units::Rescale(double factor, const std::vector<bool>& kept) {
  const auto of = [&](int i) { return kept[i] ? 1 : factor; };
  for (int i = 0; i < std::ssize(scales); ++i) {
    scales[i] *= of(i);
    if (intercept) intercept->weights[i] *= of(i);
  }
  for (Mix& mix : mixes) {
    for (size_t k = 0; k < mix.from.size(); ++k)
      mix.weights[k] *= of(mix.from[k]) / of(mix.coordinate);
  }
  SetMixes(std::move(mixes), static_cast<int>(scales.size()));
}

void Units::AddBlock(ReportedBlock block) {
  parameters.insert(parameters.end(), block.labels.begin(), block.labels.end());
  blocks.push_back(std::move(block));
}

Hyperparameters Units::Report(const State& state) const {
  Hyperparameters reported;
  for (const ReportedBlock& block : blocks) reported.SetBlock(block.name, block.values(state));
  return reported;
}

std::vector<double> Units::ParametersAt(const State& state) const {
  std::vector<double> values;
  for (const ReportedBlock& block : blocks) {
    if (!block.labels.empty()) std::ranges::copy(block.values(state), std::back_inserter(values));
  }
  return values;
}

std::vector<double> Units::ParametersIn(const Hyperparameters& reported) const {
  std::vector<double> values;
  for (const ReportedBlock& block : blocks) {
    if (!block.labels.empty())
      std::ranges::copy(reported.Block(block.name), std::back_inserter(values));
  }
  return values;
}

}  // namespace sticky
