// Given weights ω ~ PG(1, Xx), a logistic posterior has the precision X'ΩX + ridge and the pull
// X'(y - 1/2).
#include "core/numerics/polya_gamma.h"

#include <memory>
#include <numeric>
#include <utility>

#include "core/potentials/glm/glm.h"
#include "core/samplers/gibbs/collapsed.h"
#include "core/samplers/gibbs/gibbs.h"

namespace sticky {
namespace {

constexpr double kWeightCost = 100;

double CostOfColumn(const Design& design) {
  return design.rows() + 0.15 * static_cast<double>(design.stored());
}

class PolyaGammaView : public QuadraticView {
 public:
  explicit PolyaGammaView(const Glm& potential)
      : potential_(potential),
        design_(potential.design()),
        coordinates_(design_.columns()),
        weights_(design_.rows()) {
    std::iota(coordinates_.begin(), coordinates_.end(), 0);
    std::vector<double> centred = *potential.likelihood().binary_response();
    for (double& value : centred) value -= 0.5;
    for (const int i : coordinates_) linear_.push_back(design_.Dot(i, centred));
  }

  const std::vector<int>& coordinates() const override { return coordinates_; }

  void Describe(SweptQuadratic::Terms terms) const override {
    for (const int i : coordinates_) {
      terms.diagonal[i] = design_.WeightedSquare(i, weights_) + potential_.ridge()[i];
      terms.linear[i] = linear_[i];
    }
  }
  void Column(int j, std::span<double> out) const override {
    design_.TransposeTimes(design_.Dense(j, weights_), out);
    out[j] += potential_.ridge()[j];
  }
  double ColumnCost() const override { return CostOfColumn(design_); }

  // The weights are what slows the mixing.
  int SweepsPerRedraw() const override { return 1; }
  bool Redraw(const SparsePoint& point, bool /*moved*/, Random& random, int64_t& budget) override {
    point.Predict(design_, weights_);
    for (double& weight : weights_) weight = PolyaGamma(weight, random);
    budget -= static_cast<int64_t>(kWeightCost * design_.rows() + ColumnCost());
    return true;
  }

  void Transfer(Archive& archive) override { archive(weights_); }

 private:
  const Glm& potential_;
  const Design& design_;
  std::vector<int> coordinates_;
  std::vector<double> linear_;
  std::vector<double> weights_;
};

}  // namespace

std::optional<Kernel> BindPolyaGammaGibbs(const Target& target, SpeedOf /*speed*/) {
  const Glm* potential = AsLogistic(*target.potential);
  if (potential == nullptr) return std::nullopt;
  const double rows = potential->design().rows();
  const double column = CostOfColumn(potential->design());
  const CollapsedCosts costs{static_cast<double>(target.dimension()), target.TypicalActive()};
  return Kernel{.event_cost = kWeightCost * rows + costs.Rebuild(column) + costs.Sweep(column),
                .chain_bytes = costs.Bytes() + 32 * rows,
                .make =
                    [potential](const SamplerContext& context, const State& start) {
                      std::vector<std::unique_ptr<QuadraticView>> views;
                      views.push_back(std::make_unique<PolyaGammaView>(*potential));
                      return MakeCollapsed(std::move(views), context, start);
                    },
                .flow = Flow::kSweeps};
}

}  // namespace sticky
