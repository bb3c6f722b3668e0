#include <algorithm>
#include <cmath>

#include "core/models/regression/prediction.h"

namespace sticky {
namespace {

constexpr double kMostDraws = 4000;
constexpr double kMostValues = 120'000;
constexpr size_t kMostNameBytes = 800'000;

size_t Bytes(const Formula& formula) {
  size_t bytes = 0;
  for (const Product& product : formula.products) bytes += 6 + 5 * product.size();
  for (const std::string& text : formula.derived) bytes += 2 * text.size() + 12;
  for (const Variable& variable : formula.variables) {
    bytes += variable.column.size() + 8;
    for (const std::string& level : variable.levels) bytes += level.size() + 3;
  }
  return bytes;
}

void DropUnusedVariables(Posterior& posterior) {
  if (!posterior.formula.products.empty()) return;
  SparseMatrix& draws = posterior.draws;
  std::vector<bool> used(draws.rows);
  for (const int i : draws.indices) used[i] = true;
  std::vector<int> renumbered(draws.rows);
  std::vector<Variable> kept;
  int first = posterior.formula.intercept ? 1 : 0;
  draws.rows = first;
  for (Variable& variable : posterior.formula.variables) {
    const int end = first + variable.coefficients();
    if (std::find(used.begin() + first, used.begin() + end, true) != used.begin() + end) {
      for (int i = first; i < end; ++i) renumbered[i] = draws.rows++;
      kept.push_back(std::move(variable));
    }
    first = end;
  }
  posterior.formula.variables = std::move(kept);
  for (int& i : draws.indices) i = renumbered[i];
}

}  // namespace

absl::StatusOr<Posterior> ExtractPosterior(const Target& target, const PooledDraws& draws) {
  if (!target.report.regression)
    return absl::FailedPreconditionError("only a regression can predict");
  Posterior posterior{.formula = target.report.regression->formula, .draws = {}, .noise_sd = {}};
  posterior.draws.rows = target.dimension();
  const auto count = static_cast<double>(draws.size());
  double values = 0;
  for (size_t k = 0; k < draws.size(); ++k) draws[k].ForEach([&](int, double) { ++values; });
  const double wanted =
      std::floor(std::min({count, kMostDraws, count * kMostValues / std::max(values, 1.0)}));
  for (size_t k = 0; static_cast<double>(k) < wanted; ++k) {
    const Draw& draw = draws[static_cast<size_t>(static_cast<double>(k) * count / wanted)];
    draw.ForEach([&](int i, double value) { posterior.draws.Add(i, value); });
    posterior.draws.EndColumn();
    if (TraitsOf(posterior.formula.family).HasNoise())
      posterior.noise_sd.push_back(draw.hyper().Get(kNoiseSd, 1));
  }
  if (Bytes(posterior.formula) > kMostNameBytes) DropUnusedVariables(posterior);
  if (wanted < 1 || Bytes(posterior.formula) > kMostNameBytes) {
    return absl::ResourceExhaustedError(
        "too many variables are in the model for its posterior to fit one message");
  }
  return posterior;
}

}  // namespace sticky
