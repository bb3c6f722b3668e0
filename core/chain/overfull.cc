#include "core/chain/overfull.h"

#include <cmath>

#include "core/modes/laplace.h"
#include "core/numerics/special.h"
#include "core/potentials/glm/glm.h"

namespace sticky {

bool IsSaturated(const Target& target, const Mode& mode) {
  const int size = target.spikes.slab->Integrate(mode.hyper).most_active;
  return std::ssize(mode.members) == size && size < target.dimension();
}

double OverfullWeight(const Plan& plan, const Summary& summary) {
  const Target& target = *plan.target;
  const Spikes& spikes = target.spikes;
  const auto* glm = dynamic_cast<const Glm*>(target.potential.get());
  if (glm == nullptr || plan.known.modes.empty() || glm->likelihood().parts().ranks.empty())
    return 0;
  int count = 0;
  double log_odds = 0;  // The prior's, summed, without its factor for the size.
  double seen = 0;
  for (int i = 0; i < target.dimension(); ++i) {
    if (!spikes.Sticks(i)) continue;
    count += spikes.Counts(i) ? 1 : 0;
    log_odds += std::log(spikes.PriorOdds(i, glm->ridge()[i]));
    seen += summary.estimates[i].inclusion;
  }
  const int rows = glm->design().rows();
  if (seen > rows || count <= 2 * rows) return 0;
  double log_prior = 0;  // Of a size, over that of the empty model.
  double overfull = 0;
  for (int size = 0; size < count; ++size) {
    log_prior += log_odds / count + std::log(spikes.Factor(size) * (count - size) / (size + 1));
    overfull += size >= 2 * rows ? std::exp(log_prior) : 0;
  }
  Allowance unlimited;
  const Mode& best = plan.known.modes[0];
  const std::optional<SubModelFit> empty =
      Laplace(*glm, spikes, unlimited)
          .Fit(spikes.Members(std::vector<double>(target.dimension())),
               best.Peak(target.dimension()));
  return empty ? Logistic(empty->log_mass + std::log(overfull) - best.log_basin) : 0;
}

}  // namespace sticky
