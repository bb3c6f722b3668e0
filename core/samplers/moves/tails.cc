// Reaches the tails that no quadratic shows. Once the coefficient of a thin column has grown until
// its few rows are fitted or given up, the likelihood is flat for many times the quadratic's sd.
// This move picks k thin columns, and takes their coefficients β to any scale in one step:
//
//   all out → all in:  β* has a random direction and the length eᵘ, with u uniform from the log of
//                      that sd to well past the slab's;
//   all in → all out:  in half of the offers;
//   all in → all in:   β* = βeᶻ, with z normal, in the other half.
//
// The predictor turns about a pivot b among the rows: the intercept falls by (β* - β)'b, which
// keeps volume. Neither the columns nor b depend on the state, so the Metropolis-Hastings ratio
// needs only the exact posterior and those three proposals.
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/modes/laplace.h"
#include "core/numerics/alias_table.h"
#include "core/numerics/range.h"
#include "core/samplers/collapsed/rare_columns.h"
#include "core/samplers/moves/state_move.h"

namespace sticky {
namespace {

// With weights w and deviations c, a column's curvature is Σwc², and changes by about Σwc⁴β². So it
// rests on m = (Σwc²)²/Σwc⁴ rows of unit weight. The column is thin if m is below this.
constexpr double kMostRows = 5;
constexpr double kSlabReach = 3;  // In the slab's sds.

struct ThinColumn {
  int coordinate;
  double thinness;  // 1/(1 + m²).
  double median;
  double least;  // The range of eᵘ.
  double most;
};

std::optional<ThinColumn> AsThin(const Glm& glm, int j, std::span<const double> weights,
                                 double tau) {
  std::vector<double> column = glm.design().Dense(j);
  const double mean = Dot(column, weights) / std::reduce(weights.begin(), weights.end());
  double second = 0;
  double fourth = 0;
  for (size_t row = 0; row < column.size(); ++row) {
    const double square = (column[row] - mean) * (column[row] - mean);
    second += weights[row] * square;
    fourth += weights[row] * square * square;
  }
  const double rows = second * second / fourth / tau;
  const double ridge = glm.ridge()[j];
  if (!(rows < kMostRows && ridge > 0)) return std::nullopt;
  const auto middle = column.begin() + std::ssize(column) / 2;
  std::ranges::nth_element(column, middle);
  return ThinColumn{j, 1 / (1 + rows * rows), *middle, 1 / std::sqrt(second + ridge),
                    kSlabReach / std::sqrt(ridge)};
}

// Rare columns are left out, since they have a move of their own.
std::vector<ThinColumn> FindThin(const Glm& glm, const Target& target) {
  const State& typical = target.calibration.typical;
  const std::vector<double> weights = glm.DerivativesAt(typical).weight;
  std::vector<int> skipped = Range(0, target.report.units.intercept ? 1 : 0);
  const std::shared_ptr<const RareColumns> rare = RareColumns::Find(glm, target);
  for (const RareColumns::Column& column : rare->columns) skipped.push_back(column.coordinate);
  std::vector<ThinColumn> thin;
  for (const int j : Difference(Range(0, target.dimension()), skipped)) {
    if (auto column = AsThin(glm, j, weights, NoisePrecision(typical.hyper)))
      thin.push_back(*column);
  }
  return thin;
}

class Tails {
 public:
  Tails(const Glm& glm, std::vector<ThinColumn> thin, std::span<const double> thinness)
      : glm_(glm),
        thin_(std::move(thin)),
        picker_(Range(0, static_cast<int>(thin_.size())), thinness) {}

  double thinness() const { return picker_.total(); }

  bool Offer(const SamplerContext& context, State& state, int64_t& allowance) const {
    const Target& target = context.target;
    Spend(100, allowance);
    const Set set = Pick(context.random);
    std::vector<double> before;
    for (const ThinColumn* column : set) before.push_back(state.position[column->coordinate]);
    std::vector<double> after = before;
    const std::optional<double> log_ratio = Propose(set, after, context.random);
    const auto sticks = [&](const ThinColumn* own) {
      return target.spikes.Sticks(own->coordinate);
    };
    if (!log_ratio || (after[0] == 0 && !std::ranges::all_of(set, sticks))) return false;

    State next = state;
    for (size_t k = 0; k < set.size(); ++k) next.position[set[k]->coordinate] = after[k];
    const std::vector<double> pivot = DrawPivot(set, context.random);
    const double shift = Dot(after, pivot) - Dot(before, pivot);
    if (target.report.units.intercept) next.position[0] -= shift;
    // Cut points stand in for an intercept, with the other sign.
    for (double& cut : next.hyper.Block(kCutPoints)) cut += shift;

    Allowance work;
    Laplace laplace(glm_, target.spikes, work);
    const auto level = [&](const State& at) {
      return laplace.LogPosterior(at, target.spikes.Members(at.position));
    };
    const double gain = level(next) - level(state) + *log_ratio;
    Spend(work.spent(), allowance);
    if (!(gain > -context.random.Exponential())) return false;
    context.trace.work().freezes += std::ranges::count(after, 0.0);
    context.trace.work().thaws += std::ranges::count(before, 0.0);
    state.position = std::move(next.position);
    state.hyper = std::move(next.hyper);
    return true;
  }

 private:
  using Set = std::vector<const ThinColumn*>;

  // After each, it stops half of the time, or if it has drawn one again.
  Set Pick(Random& random) const {
    Set set;
    do {
      std::array<int32_t, 1> drawn{};
      picker_.Draw(random, drawn);
      if (std::ranges::count(set, &thin_[drawn[0]]) > 0) break;
      set.push_back(&thin_[drawn[0]]);
    } while (random.Sign() > 0);
    return set;
  }

  // The medians suit a bulk with a few far cells. A point between two rows suits a threshold.
  std::vector<double> DrawPivot(const Set& set, Random& random) const {
    const bool medians = random.Sign() > 0;
    const size_t one = random() % glm_.design().rows();
    const size_t other = random() % glm_.design().rows();
    const double share = random.Uniform();
    const auto between = [&](const std::vector<double>& all) {
      return std::lerp(all[one], all[other], share);
    };
    std::vector<double> pivot;
    for (const ThinColumn* column : set)
      pivot.push_back(medians ? column->median : between(glm_.design().Dense(column->coordinate)));
    return pivot;
  }

  // Changes `values`, and returns the log of the density of the way back over that of the way
  // there. Nothing if there is no way back.
  static std::optional<double> Propose(const Set& set, std::vector<double>& values,
                                       Random& random) {
    const auto k = static_cast<double>(set.size());
    const double least = std::ranges::min(set, {}, &ThinColumn::least)->least;
    const double most = std::ranges::max(set, {}, &ThinColumn::most)->most;
    const double range = std::log(most / least);
    // The chance of leaving is 1/2, and the density of entering is 1/(range × area × lengthᵏ).
    const auto log_entry = [&](double length) {
      const double half_area = std::pow(std::numbers::pi, k / 2) / std::tgamma(k / 2);
      return std::log(range * half_area) + k * std::log(length);
    };
    const auto length = [&] { return std::sqrt(Dot(values, values)); };
    const auto scale = [&](double factor) {
      for (double& value : values) value *= factor;
    };
    const auto out = std::ranges::count(values, 0.0);
    if (out == std::ssize(values)) {
      for (double& value : values) value = random.Normal();
      scale(least * std::exp(range * random.Uniform()) / length());
      return log_entry(length());
    }
    if (out > 0) return std::nullopt;
    if (random.Sign() > 0) {
      const double z = random.Normal();
      scale(std::exp(z));
      return k * z;
    }
    const double before = length();
    std::ranges::fill(values, 0.0);
    return before > least && before < most ? std::optional(-log_entry(before)) : std::nullopt;
  }

  const Glm& glm_;
  const std::vector<ThinColumn> thin_;
  const AliasTable picker_;
};

}  // namespace

std::optional<StateMove> BindTails(const Target& target, const MoveTuning& tuning) {
  const auto* glm = dynamic_cast<const Glm*>(target.potential.get());
  if (glm == nullptr || glm->likelihood().parts().quadratic) return std::nullopt;
  std::vector<ThinColumn> thin = FindThin(*glm, target);
  if (thin.empty()) return std::nullopt;
  std::vector<double> thinness(thin.size());
  std::ranges::transform(thin, thinness.begin(), &ThinColumn::thinness);
  const auto tails = std::make_shared<const Tails>(*glm, std::move(thin), thinness);
  MovePolicy policy = tuning.tails;
  policy.most_turns *= std::min(tails->thinness(), 1.0);
  return StateMove{MoveKind::kTail, policy,
                   [tails](const SamplerContext& context) {
                     return std::bind_front(&Tails::Offer, tails, context);
                   },
                   16.0 * (glm->design().rows() + target.dimension())};
}

}  // namespace sticky
