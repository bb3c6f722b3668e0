// A row in the category between the cut points a and b has the loss
//
//   softplus(η - b) + softplus(a - η) - log(1 - exp(a - b)).
//
// So each cut point sees a logistic regression, of the rows above it against those below, and the
// last term is free of η. An end category has one of the first two terms alone.
#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numerics/scalar_move.h"
#include "core/numerics/special.h"
#include "core/potentials/glm/likelihood.h"

namespace sticky {
namespace {

constexpr double kCutPrecision = 0.01;

class Ordinal : public Likelihood,
                public Likelihood::IndependentRows,
                public Likelihood::Parameters {
 public:
  explicit Ordinal(Responses responses)
      : data_(std::move(responses)), cuts_(data_.categories - 1), counts_(data_.categories) {
    std::vector<std::vector<int>> members(data_.categories);
    for (int row = 0; row < std::ssize(data_.y); ++row) members[Category(row)].push_back(row);
    for (size_t k = 0; k <= cuts_; ++k) counts_[k] = static_cast<double>(members[k].size());
    for (size_t k = 0; k < cuts_; ++k) {
      starts_.push_back(rows_.size());
      for (const size_t side : {0, 1}) {
        rows_.insert(rows_.end(), members[k + side].begin(), members[k + side].end());
        above_.resize(rows_.size(), static_cast<double>(side));
      }
    }
    starts_.push_back(rows_.size());
    parts_.start.SetBlock(kCutPoints, FirstCuts());
    parts_.parameters = this;
    parts_.rows = this;
    if (data_.offset.empty()) parts_.ranks = data_.y;
    parts_.scaled_block = kCutPoints;
    parts_.absorb_shift = std::bind_front(&Ordinal::AbsorbShift, this);
  }

  double Loss(Rows predictor, Hyper hyper) const override {
    return LogisticLoss(Margins(predictor, hyper), above_);
  }
  double RowRise(int row, double predictor, double change, Hyper hyper) const override {
    const size_t k = Category(row);
    const Rows cuts = hyper.Block(kCutPoints);
    const auto loss = [&](double eta) {
      return (k < cuts_ ? SoftPlus(eta - cuts[k]) : 0) + (k > 0 ? SoftPlus(cuts[k - 1] - eta) : 0);
    };
    predictor += data_.Offset(row);
    return loss(predictor + change) - loss(predictor);
  }
  std::unique_ptr<Likelihood> OfRows(std::span<const int> rows) const override {
    return MakeOrdinal(data_.OfRows(rows));
  }
  Derivatives DerivativesAt(Rows predictor, Hyper hyper) const override {
    std::vector<double> chances = Margins(predictor, hyper);
    Sigmoid(chances);
    Derivatives at{std::vector<double>(predictor.size()), std::vector<double>(predictor.size())};
    for (size_t e = 0; e < rows_.size(); ++e) {
      at.residual[rows_[e]] += chances[e] - above_[e];
      at.weight[rows_[e]] += chances[e] * (1 - chances[e] + 1e-16);
    }
    return at;
  }
  // Each softplus has a curvature of at most 1/4.
  double BoundCurvature(Rows /*predictor*/, Hyper /*hyper*/,
                        std::span<double> weights) const override {
    for (int row = 0; row < std::ssize(weights); ++row)
      weights[row] = Category(row) == 0 || Category(row) == cuts_ ? 0.25 : 0.5;
    return kNever;
  }

  double Normaliser(Hyper hyper) const override {
    return Spacing(hyper.Block(kCutPoints), 0, cuts_, 0);
  }
  double UpdateCost() const override {
    return 30 + 500 * static_cast<double>(cuts_) / static_cast<double>(data_.y.size());
  }

  // Each cut point alone, and then all together. Those with few rows between them hold each other
  // back, so with many, a run of them moves too.
  double Update(Rows predictor, Hyperparameters& hyper, Random* random) const override {
    std::vector<double> margins = Margins(predictor, hyper);
    const std::span<double> cuts = hyper.Block(kCutPoints);
    double moved = 0;
    for (size_t k = 0; k < cuts_; ++k) moved += Move(k, k + 1, margins, cuts, random);
    if (cuts_ > 1) moved += Move(0, cuts_, margins, cuts, random);
    if (cuts_ > 3 && random != nullptr) {
      const size_t split = 2 + (*random)() % (cuts_ - 3);
      Move(0, split, margins, cuts, random);
      Move(split, cuts_, margins, cuts, random);
    }
    return moved;
  }

 private:
  std::vector<double> FirstCuts() const {
    const double total =
        static_cast<double>(data_.y.size()) + static_cast<double>(counts_.size()) / 2;
    std::vector<double> cuts;
    double below = 0;
    for (size_t k = 0; k < cuts_; ++k) {
      below += counts_[k] + 0.5;
      cuts.push_back(std::log(below / (total - below)));
    }
    return cuts;
  }

  double AbsorbShift(double mean, double precision, Hyperparameters& hyper, Random& random) const {
    const std::span<double> cuts = hyper.Block(kCutPoints);
    double pull = precision * mean;
    for (const double cut : cuts) pull -= kCutPrecision * cut;
    precision += kCutPrecision * static_cast<double>(cuts_);
    const double shift = pull / precision + random.Normal() / std::sqrt(precision);
    for (double& cut : cuts) cut += shift;
    return shift;
  }

  size_t Category(int row) const { return static_cast<size_t>(data_.y[row]); }

  // η less the cut point, for each cut point's rows.
  std::vector<double> Margins(Rows predictor, Hyper hyper) const {
    const std::vector<double> eta = data_.WithOffset(predictor);
    std::vector<double> margins(rows_.size());
    const Rows cuts = hyper.Block(kCutPoints);
    for (size_t k = 0; k < cuts_; ++k) {
      const double cut = cuts[k];
      for (size_t e = starts_[k]; e < starts_[k + 1]; ++e) margins[e] = eta[rows_[e]] - cut;
    }
    return margins;
  }

  // The prior and the last terms, as far as they involve these cut points, once those have moved.
  double Spacing(Rows cuts, size_t first, size_t end, double change) const {
    const auto at = [&](size_t k) { return cuts[k] + (k >= first && k < end ? change : 0); };
    double sum = 0;
    for (size_t k = first; k < end; ++k) sum += kCutPrecision * at(k) * at(k) / 2;
    for (size_t k = std::max<size_t>(first, 1); k <= std::min(end, cuts_ - 1); ++k) {
      if (!(at(k) > at(k - 1))) return kNever;
      sum -= counts_[k] * std::log(-std::expm1(at(k - 1) - at(k)));
    }
    return sum;
  }

  double Move(size_t first, size_t end, std::span<double> all_margins, std::span<double> cuts,
              Random* random) const {
    const size_t count = starts_[end] - starts_[first];
    const std::span<double> margins = all_margins.subspan(starts_[first], count);
    std::vector<double> moved(count);
    const auto potential = [&](double change) {
      const double spacing = Spacing(cuts, first, end, change);
      if (spacing == kNever) return spacing;
      std::ranges::transform(margins, moved.begin(),
                             [change](double margin) { return margin - change; });
      return spacing + LogisticLoss(moved, Rows(above_).subspan(starts_[first], count));
    };
    double information = kCutPrecision;
    for (size_t k = first; k < end; ++k) information += std::min(counts_[k], counts_[k + 1]) / 3;
    const double change = MoveScalar(potential, SliceWidth(information), random);
    for (double& margin : margins) margin -= change;
    for (size_t k = first; k < end; ++k) cuts[k] += change;
    return change * change * information;
  }

  const Responses data_;
  const size_t cuts_;
  std::vector<double> counts_;  // Of the categories.
  // For each cut point in turn, the rows of the categories beside it, and 1 for those above.
  std::vector<int> rows_;
  std::vector<double> above_;
  std::vector<size_t> starts_;
};

}  // namespace

std::unique_ptr<Likelihood> MakeOrdinal(Responses responses) {
  return std::make_unique<Ordinal>(std::move(responses));
}

}  // namespace sticky
