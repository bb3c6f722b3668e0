#include "core/potentials/glm/grouped.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/numerics/scalar_move.h"
#include "core/potentials/glm/guess.h"

namespace sticky {
namespace {

constexpr double kLeastSd = 1e-5;  // Over the scale of its prior, which has as little mass below.
constexpr double kMostStiffening = 3;
// Newton's proposal can overshoot from far out in a tail, so this share are a random walk.
// As many are darts, under heavy tails.
constexpr double kWalkShare = 0.25;
constexpr double kWalkVariance = 3;
// In a search, on the scale of a link.
constexpr double kLongestStep = 2;

class Grouped : public Likelihood, public Likelihood::Parameters {
 public:
  // `least_sd` bounds the s for which a quadratic is fitted: 1/s² has no finite mean, so one visit
  // to a small s would make that far too stiff.
  Grouped(std::unique_ptr<Likelihood> inner, Groups groups, double least_sd)
      : inner_(std::move(inner)),
        groups_(std::move(groups)),
        rows_(groups_.of_row.size()),
        least_sd_(least_sd) {
    groups_.loadings.resize(rows_, 1);
    parts_.start = inner_->parts().start;
    parts_.start.Set(kLogGroupSd, std::log(groups_.scale / 2))
        .SetBlock(kGroupEffects, std::vector<double>(groups_.count));
    parts_.noise = inner_->parts().noise;
    parts_.parameters = this;
    parts_.row_cost = inner_->parts().row_cost;
    parts_.quadratic = inner_->parts().quadratic;
    parts_.row_goals = inner_->parts().row_goals;
    for (const RowGoal& goal : parts_.row_goals ? parts_.row_goals() : std::vector<RowGoal>()) {
      goals_.resize(groups_.count);
      goals_[groups_.of_row[goal.row]].push_back(goal);
    }
    parts_.tighten = inner_->parts().tighten;
    parts_.steady = [least_sd](Hyperparameters& hyper) {
      hyper.Set(kLogGroupSd, std::log(std::max(GroupSd(hyper), least_sd)));
    };
  }

  const Groups& groups() const { return groups_; }
  // The predictors of the data's rows, with their effects.
  std::vector<double> Whole(Rows predictor, Hyper hyper) const {
    return Plus(predictor, Held(hyper));
  }

  double Loss(Rows predictor, Hyper hyper) const override {
    const std::vector<double> effects = Effects(predictor, hyper);
    return inner_->Loss(Whole(predictor, hyper), hyper) +
           Precision(hyper) * Dot(effects, effects) / 2;
  }
  Derivatives DerivativesAt(Rows predictor, Hyper hyper) const override {
    const double precision = Precision(hyper);
    Derivatives at = inner_->DerivativesAt(Whole(predictor, hyper), hyper);
    at.weight.resize(predictor.size(), precision);
    at.residual.resize(predictor.size());
    AddScaled(-precision, Effects(predictor, hyper), std::span(at.residual).subspan(rows_));
    return at;
  }
  double BoundCurvature(Rows predictor, Hyper hyper, std::span<double> weights) const override {
    return inner_->BoundCurvature(Whole(predictor, hyper), hyper, weights.first(rows_));
  }

  double Normaliser(Hyper hyper) const override {
    return (own() != nullptr ? own()->Normaliser(hyper) : 0) +
           groups_.count * std::log(GroupSd(hyper)) + groups_.Prior(GroupSd(hyper));
  }
  double UpdateCost() const override { return (own() != nullptr ? own()->UpdateCost() : 0) + 50; }
  double Update(Rows predictor, Hyperparameters& hyper, Random* random) const override {
    const Parts& inner = inner_->parts();
    std::vector<double> whole = Whole(predictor, hyper);
    double moved = own() != nullptr ? own()->Update(whole, hyper, random) : 0;
    const std::vector<double> before = Effects(predictor, hyper);
    std::vector<double> effects = before;
    const std::unique_ptr<Likelihood> separated =
        inner.augment ? inner.augment(whole, random) : nullptr;
    double least_sd = 0;
    if (random == nullptr) {
      const Derivatives at = Local(separated ? *separated : *inner_, whole, effects, hyper);
      moved += FitEffects(at, effects);
      least_sd = Resolution(at, hyper);
    } else {
      DrawEffects(separated ? *separated : *inner_, whole, hyper, effects, *random);
      const double mean = std::reduce(effects.begin(), effects.end()) / groups_.count;
      const double shift =
          inner.absorb_shift
              ? inner.absorb_shift(-mean, groups_.count * Precision(hyper), hyper, *random)
              : 0;
      for (double& effect : effects) effect += shift;
    }
    moved += MoveSd(effects, least_sd, hyper, random);
    const std::span<double> held = hyper.Block(kGroupEffects);
    AddScaled(-1, before, held);
    AddScaled(1, effects, held);
    if (random != nullptr)
      AddScaled(MoveSdNonCentred(Whole(predictor, hyper), effects, hyper, *random), effects, held);
    return moved;
  }

 private:
  static double Precision(Hyper hyper) { return std::exp(-2 * hyper.Get(kLogGroupSd, 0)); }
  const Likelihood::Parameters* own() const { return inner_->parts().parameters; }
  static Rows Held(Hyper hyper) { return hyper.Block(kGroupEffects); }

  // The rows' predictors, with their groups' `additions`.
  std::vector<double> Plus(Rows predictor, Rows additions) const {
    std::vector<double> sums(rows_);
    for (size_t row = 0; row < rows_; ++row)
      sums[row] = predictor[row] + groups_.loadings[row] * additions[groups_.of_row[row]];
    return sums;
  }
  std::vector<double> Effects(Rows predictor, Hyper hyper) const {
    std::vector<double> effects(Held(hyper).begin(), Held(hyper).end());
    AddScaled(-1, predictor.subspan(rows_), effects);
    return effects;
  }

  // The derivatives in each effect, with its prior.
  Derivatives Local(const Likelihood& rows, Rows whole, Rows effects, Hyper hyper) const {
    const Derivatives at = rows.DerivativesAt(whole, hyper);
    Derivatives sums{std::vector<double>(groups_.count),
                     std::vector<double>(groups_.count, Precision(hyper))};
    AddScaled(Precision(hyper), effects, sums.residual);
    for (size_t row = 0; row < rows_; ++row) {
      const double loading = groups_.loadings[row];
      sums.residual[groups_.of_row[row]] += loading * at.residual[row];
      sums.weight[groups_.of_row[row]] += loading * loading * at.weight[row];
    }
    return sums;
  }

  // At their mode the effects would make s, and any noise, seem too small. So each is put one sd
  // from it, to one side or the other.
  double FitEffects(const Derivatives& at, std::span<double> effects) const {
    const double longest = kLongestStep * groups_.scale;
    double moved = 0;
    const std::vector<double> sides = groups_.Sides();
    for (int g = 0; g < groups_.count; ++g) {
      const double side = sides[g] / std::sqrt(at.weight[g]);
      const double step = std::clamp(side - at.residual[g] / at.weight[g], -longest, longest);
      effects[g] += step;
      moved += step * step * at.weight[g] / groups_.count;
    }
    return moved;
  }

  // Below this s the likelihood is all but flat, so the posterior of log s has no mode there. The
  // joint density of s and the effects has one all the same, which would mislead a search.
  double Resolution(const Derivatives& at, Hyper hyper) const {
    const double precision = Precision(hyper);
    double squares = 0;
    for (const double weight : at.weight) squares += std::pow(weight - precision, 2);
    return std::min(std::pow(squares, -0.25), groups_.scale / 2);
  }

  // Under heavy tails an effect has a peak at each row that it might fit. This is the step from one
  // random row's to another's. It does not depend on the effect, so its reverse is as likely.
  double Dart(std::span<const RowGoal> goals, Rows whole, Random& random) const {
    if (goals.empty()) return 0;
    const auto gap = [&] {
      const auto [row, predictor] = goals[random() % goals.size()];
      return (predictor - whole[row]) / groups_.loadings[row];
    };
    const double to = gap();
    return to - gap();
  }

  // A Metropolis step in each group by itself.
  void DrawEffects(const Likelihood& rows, Rows whole, Hyper hyper, std::vector<double>& effects,
                   Random& random) const {
    const double kind = random.Uniform();
    const bool walk = kind < kWalkShare;
    const bool dart = !goals_.empty() && kind > 1 - kWalkShare;
    const double variance = walk ? kWalkVariance : 1;
    const auto drift = [walk](const Derivatives& at, int g) {
      return walk ? 0 : -at.residual[g] / at.weight[g];
    };
    const auto log_proposal = [&](const Derivatives& at, int g, double step) {
      if (dart) return 0.0;
      return (std::log(at.weight[g]) - at.weight[g] * std::pow(step - drift(at, g), 2) / variance) /
             2;
    };
    const Derivatives here = Local(rows, whole, effects, hyper);
    std::vector<double> steps(groups_.count);
    for (int g = 0; g < groups_.count; ++g) {
      steps[g] = dart ? Dart(goals_[g], whole, random)
                      : drift(here, g) + random.Normal() * std::sqrt(variance / here.weight[g]);
    }
    std::vector<double> proposed = effects;
    AddScaled(1, steps, proposed);
    const Derivatives there = Local(rows, Plus(whole, steps), proposed, hyper);
    std::vector<double> rises(groups_.count);
    for (int row = 0; std::cmp_less(row, rows_); ++row) {
      const int g = groups_.of_row[row];
      rises[g] +=
          rows.parts().rows->RowRise(row, whole[row], groups_.loadings[row] * steps[g], hyper);
    }
    const double precision = Precision(hyper);
    for (int g = 0; g < groups_.count; ++g) {
      const double rise = rises[g] + precision * steps[g] * (effects[g] + steps[g] / 2) +
                          log_proposal(here, g, steps[g]) - log_proposal(there, g, -steps[g]);
      if (rise < random.Exponential()) effects[g] = proposed[g];
    }
  }

  // Given the effects.
  double MoveSd(Rows effects, double least, Hyperparameters& hyper, Random* random) const {
    const double before = hyper.Get(kLogGroupSd, 0);
    const auto potential = [&, squares = Dot(effects, effects)](double change) {
      const double sd = std::exp(before + change);
      return groups_.count * change + squares / (2 * sd * sd) + groups_.Prior(sd);
    };
    const double information = 2.0 * groups_.count;
    const double change =
        std::max(MoveScalar(potential, random != nullptr ? SliceWidth(information) : 2, random),
                 std::log(least) - before);
    hyper.Set(kLogGroupSd, before + change);
    return change * change * information;
  }

  // Given the effects over s, which gets a small s out of the funnel that they form. With MoveSd it
  // is the interweaving of Yu and Meng. It moves s and not its logarithm, so one step leaves the
  // funnel from any depth. Returns the share by which the effects grew.
  double MoveSdNonCentred(Rows whole, Rows effects, Hyperparameters& hyper, Random& random) const {
    const double before = GroupSd(hyper);
    const std::vector<double> parts = Plus(std::vector<double>(rows_), effects);
    std::vector<double> moved;
    const auto potential = [&](double change) {
      const double prior = groups_.Prior(before + change);  // Of log s.
      if (prior == kNever) return kNever;
      moved.assign(whole.begin(), whole.end());
      AddScaled(change / before, parts, moved);
      return inner_->Loss(moved, hyper) + prior + std::log(before + change);
    };
    const double change = MoveScalar(potential, 4 * least_sd_, &random);
    hyper.Set(kLogGroupSd, std::log(before + change));
    return change / before;
  }

  const std::unique_ptr<Likelihood> inner_;
  Groups groups_;
  const size_t rows_;
  const double least_sd_;
  std::vector<std::vector<RowGoal>> goals_;  // By group, if the family has any.
};

// The design in (x, v), for these curvatures of its rows: those of the data, and then the groups'.
Design Decoupled(const Design& design, const Groups& groups, std::span<const double> weights) {
  const int rows = design.rows();
  const auto loading = [&](int row) { return groups.loadings.empty() ? 1 : groups.loadings[row]; };
  std::vector<double> totals(weights.begin() + rows, weights.end());
  for (int row = 0; row < rows; ++row)
    totals[groups.of_row[row]] += weights[row] * loading(row) * loading(row);
  Design decoupled(rows + groups.count);
  for (int j = 0; j < design.columns(); ++j) {
    std::vector<double> values(decoupled.rows());
    design.ForEach(j, [&](int row, double value) {
      values[row] = value;
      values[rows + groups.of_row[row]] +=
          weights[row] * loading(row) * value / totals[groups.of_row[row]];
    });
    for (int row = 0; row < rows; ++row)
      values[row] -= loading(row) * values[rows + groups.of_row[row]];
    decoupled.AddDense(std::move(values));
  }
  return decoupled;
}

}  // namespace

std::unique_ptr<Glm> MakeGrouped(const Design& design,
                                 const std::function<std::unique_ptr<Likelihood>()>& likelihood,
                                 Groups groups, const std::vector<double>& ridge,
                                 const Spikes& spikes, Allowance allowance) {
  const auto make = [&](std::span<const double> weights, double least_sd) {
    return std::make_unique<Glm>(std::make_shared<Design>(Decoupled(design, groups, weights)),
                                 std::make_shared<Grouped>(likelihood(), groups, least_sd), ridge);
  };
  const Grouped unfitted(likelihood(), groups, 0);
  const std::vector<double> zeros(design.rows() + groups.count);
  std::unique_ptr<Glm> first =
      make(unfitted.DerivativesAt(zeros, unfitted.parts().start).weight, 0);
  const State fit = GuessGlm(*first, spikes, unfitted.parts().start, nullptr, allowance);
  const std::vector<double> weights = first->DerivativesAt(fit).weight;
  groups.typical_predictor = unfitted.Whole(first->design().Times(fit.position), fit.hyper);
  first.reset();
  return make(weights, GroupSd(fit.hyper) / std::sqrt(kMostStiffening));
}

double Groups::Prior(double sd) const {
  const double share = sd / scale;
  return share < kLeastSd ? kNever : share * share / 2 - std::log(share);
}

std::vector<double> Groups::Sides() const {
  Random random(0, 0);
  std::vector<double> sides(count);
  for (int g = 0; g < count; ++g) sides[g] = g % 2 == 0 ? random.Sign() : -sides[g - 1];
  return sides;
}

const Groups* GroupsOf(const Potential& potential) {
  const auto* glm = dynamic_cast<const Glm*>(&potential);
  const auto* grouped = glm != nullptr ? dynamic_cast<const Grouped*>(&glm->likelihood()) : nullptr;
  return grouped != nullptr ? &grouped->groups() : nullptr;
}

double GroupSd(const Hyperparameters& hyper) { return std::exp(hyper.Get(kLogGroupSd, 0)); }

std::vector<double> GroupEffects(const Glm& potential, const State& state) {
  const std::span<const double> held = state.hyper.Block(kGroupEffects);
  std::vector<double> effects(held.begin(), held.end());
  const Design& design = potential.design();
  const int rows = design.rows() - static_cast<int>(held.size());
  for (int j = 0; j < design.columns(); ++j) {
    if (state.position[j] == 0) continue;
    design.ForEach(j, [&](int row, double value) {
      if (row >= rows) effects[row - rows] -= state.position[j] * value;
    });
  }
  return effects;
}

}  // namespace sticky
