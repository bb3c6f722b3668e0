#include "core/potentials/glm/written_loss.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "core/potentials/glm/likelihood.h"

namespace sticky {
namespace {

// Where ψ is concave or flat, these give a row its weight.
constexpr double kConcaveShare = 0.1;
constexpr double kLeastWeight = 1e-12;
constexpr double kProposalsPerReach = 12;
constexpr double kLongestReach = 64;
constexpr size_t kMostGoals = 1000;
// The chords of a convex loss grow steeper as they lengthen, but for this share.
constexpr double kRounding = 1e-6;

class Written : public Likelihood, public Likelihood::IndependentRows {
 public:
  explicit Written(Responses responses) : data_(std::move(responses)), loss_(*data_.loss) {
    parts_.rows = this;
    parts_.row_cost = std::max(loss_.Cost() / 2, 1.0);
    parts_.row_goals = [this] { return RowGoals(); };
  }

  // A point at which it is undefined is one that a chain must not go to.
  double Loss(Rows predictor, Hyper /*hyper*/) const override {
    const std::vector<double> whole = data_.WithOffset(predictor);
    return Total(Columns({whole.data()}), whole.size());
  }

  double RowRise(int row, double predictor, double change, Hyper /*hyper*/) const override {
    const double eta = predictor + data_.Offset(row);
    return At(row, eta + change) - At(row, eta);
  }

  Derivatives DerivativesAt(Rows predictor, Hyper /*hyper*/) const override {
    const std::vector<double> whole = data_.WithOffset(predictor);
    Derivatives at{whole, whole};
    loss_.slopes.ForEachRow({{}, Columns({whole.data()}), whole.size()},
                            [&](size_t first, size_t count, size_t output, Program::Values values) {
                              std::copy_n(values.low, count,
                                          &(output == 0 ? at.residual : at.weight)[first]);
                            });
    for (double& weight : at.weight)
      weight = std::max(kLeastWeight, std::max(weight, -kConcaveShare * weight));
    return at;
  }

  std::unique_ptr<Likelihood> OfRows(std::span<const int> rows) const override {
    return MakeWritten(data_.OfRows(rows));
  }

  // Proposals come at a rate of about the root of the bounds' sum. A longer reach makes that
  // higher, and a shorter one is soon at its end.
  double BoundCurvature(Rows predictor, Hyper /*hyper*/, std::span<double> weights) const override {
    const auto rate = [&] { return std::sqrt(std::reduce(weights.begin(), weights.end())); };
    const double least = rate();
    double reach = std::min(kProposalsPerReach / least, kLongestReach);
    for (int tries = 0; tries < 16; ++tries, reach /= 4) {
      BoundWithin(reach, predictor, weights);
      if (rate() <= least + kProposalsPerReach / reach) return reach;
    }
    return 4 * reach;
  }

 private:
  using Views = absl::InlinedVector<Program::Values, 8>;

  std::vector<RowGoal> RowGoals() const {
    const size_t count = std::min(data_.y.size(), kMostGoals);
    std::vector<RowGoal> goals;
    bool convex = true;
    for (size_t k = 0; k < count; ++k) {
      const auto row = static_cast<int>(k * data_.y.size() / count);
      const double best = BestPredictor(row);
      goals.push_back({row, best - data_.Offset(row)});
      convex = convex && IsConvexAbout(row, best);
    }
    return convex ? std::vector<RowGoal>() : goals;
  }

  double At(int row, double eta) const { return Total(Columns({&eta}, row), 1); }

  // The best of some guesses, and then a search with ever shorter steps. A slight penalty keeps it
  // finite for a loss that levels off.
  double BestPredictor(int row) const {
    const auto cost = [&](double eta) { return At(row, eta) + 0.01 * std::log1p(eta * eta); };
    double best = 0;
    double least = cost(0);
    const auto offer = [&](double eta) {
      if (const double own = cost(eta); own < least) std::tie(best, least) = std::pair(eta, own);
    };
    const double y = data_.y[row];
    for (const double guess : {y, -y, std::log(std::abs(y) + 1e-9)}) offer(guess);
    for (int power = std::ilogb(std::max(std::abs(y), 4.0)) + 3; power > -14; --power) {
      const double step = std::ldexp(1, power);
      const double from = best;
      offer(from + step);
      offer(from - step);
    }
    return best;
  }

  bool IsConvexAbout(int row, double best) const {
    const double least = At(row, best);
    for (const double side : {1.0, -1.0}) {
      double steepest = -kNever;
      for (const double distance : {0.1, 1.0, 3.0, 10.0, 30.0}) {
        const double slope = (At(row, best + side * distance) - least) / distance;
        if (slope < steepest - kRounding * (1 + std::abs(steepest) + std::abs(least))) return false;
        if (std::isfinite(slope)) steepest = std::max(steepest, slope);
      }
    }
    return true;
  }

  Views Columns(Program::Values predictor, size_t first = 0) const {
    Views views = {predictor, {&data_.y[first]}};
    for (const std::vector<double>& column : data_.columns) views.push_back({&column[first]});
    return views;
  }

  double Total(const Views& columns, size_t rows) const {
    double total = 0;
    loss_.total.Totals({{}, columns, rows}, {&total, 1});
    return std::isfinite(total) ? total : std::numeric_limits<double>::infinity();
  }

  void BoundWithin(double reach, Rows predictor, std::span<double> bounds) const {
    std::vector<double> low = data_.WithOffset(predictor);
    std::vector<double> high = low;
    for (double& end : low) end -= reach;
    for (double& end : high) end += reach;
    loss_.curvature.ForEachRow({{}, Columns({low.data(), high.data()}), low.size()},
                               [&](size_t first, size_t count, size_t, Program::Values values) {
                                 for (size_t k = 0; k < count; ++k)
                                   bounds[first + k] = std::max(-values.low[k], values.high[k]);
                               });
  }

  const Responses data_;
  const WrittenLoss& loss_;
};

}  // namespace

WrittenLoss::WrittenLoss(Graph graph, int loss) {
  const std::array predictor = {graph.Column(kPredictor)};
  const int slope = graph.Gradient(loss, predictor)[0];
  const int bend = graph.Gradient(slope, predictor)[0];
  total = {graph, std::array{Graph::kZero, loss}};
  rows = {graph, std::array{loss, slope}};
  slopes = {graph, std::array{slope, bend}};
  curvature = {graph, std::array{bend}};
}

std::unique_ptr<Likelihood> MakeWritten(Responses responses) {
  return std::make_unique<Written>(std::move(responses));
}

}  // namespace sticky
