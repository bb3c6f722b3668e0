// Given weights ω ~ PG(1, Xx), a logistic posterior has the precision X'ΩX + ridge and the pull
// X'(y - 1/2).
#include "core/numerics/polya_gamma.h"

#include <memory>
#include <utility>

#include "core/numerics/range.h"
#include "core/potentials/glm/glm.h"
#include "core/samplers/collapsed/collapsed.h"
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

        weights_(design_.rows()) {
    const std::span<const double> response = potential.likelihood().parts().binary_response;
    std::vector<double> centred(response.begin(), response.end());
    for (double& value : centred) value -= 0.5;
    for (int i = 0; i < design_.columns(); ++i) linear_.push_back(design_.Dot(i, centred));
  }

  void Describe(SweptQuadratic::Terms terms) const override {
    for (int i = 0; i < design_.columns(); ++i) {
      terms.diagonal[i] = design_.WeightedSquare(i, weights_) + potential_.ridge()[i];
      terms.linear[i] = linear_[i];
    }
  }
  void Column(int j, std::span<double> out) const override {
    design_.TransposeTimes(design_.Dense(j, weights_), out);
    out[j] += potential_.ridge()[j];
  }

  bool Redraw(const SparsePoint& point, bool /*moved*/, Hyperparameters& /*hyper*/, Random& random,
              int64_t& allowance) override {
    design_.Combine(point.members, point.values, weights_);
    for (double& weight : weights_) weight = PolyaGamma(weight, random);
    allowance -= static_cast<int64_t>(kWeightCost * design_.rows() + CostOfColumn(design_));
    return true;
  }

  void Transfer(Archive& archive) override { archive(weights_); }

 private:
  const Glm& potential_;
  const Design& design_;

  std::vector<double> linear_;
  std::vector<double> weights_;
};

}  // namespace

std::optional<Kernel> BindPolyaGammaGibbs(const Target& target, const SamplerTuning& /*tuning*/) {
  const Glm* potential = AsLogistic(*target.potential);
  if (potential == nullptr) return std::nullopt;
  const double rows = potential->design().rows();
  const double column = CostOfColumn(potential->design());
  const CollapsedCosts costs{static_cast<double>(target.dimension()), target.calibration.Active()};
  return Kernel{.event_cost = kWeightCost * rows + costs.Rebuild(column) + costs.Sweep(column),
                .chain_bytes = costs.Bytes() + 32 * rows,
                .make =
                    [potential, column](const SamplerContext& context, const State& start) {
                      std::vector<BlockView> views;
                      // The weights are what slows the mixing, so each sweep redraws them.
                      views.push_back({Range(0, context.target.dimension()),
                                       std::make_unique<PolyaGammaView>(*potential), column, 1});
                      return MakeCollapsed(std::move(views), context, start);
                    },
                .flow = Flow::kSweeps};
}

}  // namespace sticky
