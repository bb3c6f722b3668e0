#include "core/estimators/draws.h"

#include <algorithm>
#include <bit>

#include "core/numerics/statistics.h"

namespace sticky {

Draw::Draw(int64_t step, const Units& units, const State& state)
    : step_(step), hyper_(units.Report(state)) {
  const std::vector<double> mixed =
      units.mixes.empty() ? std::vector<double>() : units.Mixed(state.position);
  const std::vector<double>& position = units.mixes.empty() ? state.position : mixed;
  const size_t groups = (position.size() + 63) / 64;
  words_.reserve(2 * groups + 1 + position.size() - std::ranges::count(position, 0.0));
  words_.resize(2 * groups);
  for (size_t group = 0; group < groups; ++group) {
    uint64_t bits = group == 0 && units.intercept ? 1 : 0;
    for (size_t i = 64 * group; i < std::min(64 * group + 64, position.size()); ++i) {
      bits |= uint64_t{position[i] != 0 || units.Offset(static_cast<int>(i)) != 0} << (i % 64);
    }
    words_[2 * group] = bits;
    words_[2 * group + 1] = words_.size();
    for (; bits != 0; bits &= bits - 1) {
      const int i = static_cast<int>(64 * group) + std::countr_zero(bits);
      words_.push_back(std::bit_cast<uint64_t>(units.IsIntercept(i)
                                                   ? units.intercept->At(state.position)
                                                   : units.ToUser(i, position[i])));
    }
  }
}

double Draw::operator[](int i) const {
  const uint64_t* group = &words_[i / 64 * 2];
  const uint64_t bit = uint64_t{1} << (i % 64);
  if ((group[0] & bit) == 0) return 0;
  return std::bit_cast<double>(words_[group[1] + std::popcount(group[0] & (bit - 1))]);
}

double Draws::MostBytes(double dimension) {
  const double each = 250 + 8.25 * dimension;
  return std::clamp(kMaxBytes + each, 2 * kMinCount * each, kMaxCount * each);
}

void Draws::Transfer(Archive& archive) {
  archive(stride_, bytes_);
  kept_.resize(archive.Size(kept_.size()));
  for (std::shared_ptr<const Draw>& draw : kept_) {
    if (archive.loading()) draw = std::make_shared<Draw>();
    // Saving leaves it as it is, and a loaded one is not shared yet.
    archive(const_cast<Draw&>(*draw));
  }
}

void Draws::AddStep(int64_t step, const Units& units, const State& state) {
  if (step % stride_ != 0) return;
  kept_.push_back(std::make_shared<Draw>(step, units, state));
  bytes_ += kept_.back()->bytes();
  if (kept_.size() < kMaxCount && (bytes_ < kMaxBytes || kept_.size() < 2 * kMinCount)) return;
  stride_ *= 2;
  std::erase_if(kept_, [this](const auto& draw) { return draw->step() % stride_ != 0; });
  bytes_ = 0;
  for (const auto& draw : kept_) bytes_ += draw->bytes();
}

int64_t CommonStride(std::span<const Draws> chains) {
  int64_t stride = 1;
  for (const Draws& chain : chains) stride = std::max(stride, chain.stride());
  return stride;
}

PooledDraws::PooledDraws(const Target& target, std::span<const Draws> chains) {
  const int64_t stride = CommonStride(chains);
  const Hyperparameters named = target.report.units.Report(target.calibration.typical);
  for (const Draws& chain : chains) {
    for (const auto& draw : chain.kept()) {
      if (draw->step() % stride != 0) continue;
      draws_.push_back(draw->hyper().HasUnnamed() ? std::make_shared<Draw>(draw->NamedLike(named))
                                                  : draw);
    }
  }
}

std::vector<std::array<double, 3>> PooledDraws::ParameterQuantiles(const Units& units) const {
  std::vector<std::vector<double>> series(units.parameters.size());
  for (const auto& draw : draws_) {
    const std::vector<double> values = units.ParametersIn(draw->hyper());
    for (size_t k = 0; k < values.size(); ++k) series[k].push_back(values[k]);
  }
  std::vector<std::array<double, 3>> quantiles;
  quantiles.reserve(series.size());
  for (std::vector<double>& values : series)
    quantiles.push_back({Quantile(values, 0.05), Quantile(values, 0.5), Quantile(values, 0.95)});
  return quantiles;
}

std::array<double, 3> PooledDraws::Quantiles(int coordinate) const {
  // Most draws of most coordinates are zero, and need no sorting.
  std::vector<double> nonzero;
  size_t negative = 0;
  for (const auto& draw : draws_) {
    const double value = (*draw)[coordinate];
    if (value != 0) nonzero.push_back(value);
    negative += value < 0 ? 1 : 0;
  }
  const size_t zeros = draws_.size() - nonzero.size();
  const auto at = [&](double level) {
    auto rank = static_cast<size_t>(level * static_cast<double>(draws_.size()));
    if (rank >= negative && rank < negative + zeros) return 0.0;
    if (rank >= negative) rank -= zeros;
    std::ranges::nth_element(nonzero, nonzero.begin() + static_cast<std::ptrdiff_t>(rank));
    return nonzero[rank];
  };
  return {at(0.05), at(0.5), at(0.95)};
}

}  // namespace sticky
