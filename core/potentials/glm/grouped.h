// Random intercepts for any likelihood: each row's predictor gains its group's effect u ~ N(0, s²).
//
// The effects are hyperparameters, which are held while the coefficients x move. Held as they are,
// they would all but fix the coefficient of any column that varies between groups. So what is held
// is v = u + Cx, where row g of C is the rate at which the conditional mean of u_g falls with x,
//
//   C_g = Σᵣ wᵣ Xᵣ/(Σᵣ wᵣ + 1/s²),  over the group's rows, with the curvatures wᵣ of a first fit.
//
// That makes v and x nearly independent, and any C gives the same posterior. In (x, v) the model is
// again a generalised linear one: row r has the columns Xᵣ - C_g and the offset v_g, and each group
// adds a row with the columns C_g and the normal response v_g, which is the prior of its effect.
#pragma once

#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include "core/potentials/glm/glm.h"

namespace sticky {

inline constexpr std::string_view kLogGroupSd = "log_group_sd";
inline constexpr std::string_view kGroupEffects = "group_effects";  // v in a state, u in a draw.

struct Groups {
  // Minus the log of the prior density of log s.
  double Prior(double sd) const;
  // A fixed sign for each group, in no pattern that a column is likely to share.
  std::vector<double> Sides() const;

  std::vector<int> of_row;
  int count = 0;
  std::vector<double> loadings = {};  // How much of its effect each row gets. Empty for all 1.
  double scale = 1;                   // Of the half-normal prior of s.
  std::vector<double> typical_predictor = {};  // With the effects. MakeGrouped sets it.
};

// `likelihood` makes that of the rows without their groups. Its rows come first in the design.
// The allowance is for the first fit.
std::unique_ptr<Glm> MakeGrouped(const Design& design,
                                 const std::function<std::unique_ptr<Likelihood>()>& likelihood,
                                 Groups groups, const std::vector<double>& ridge,
                                 const Spikes& spikes, Allowance allowance);

// Those of a potential that MakeGrouped made, with all their loadings. Null for any other.
const Groups* GroupsOf(const Potential& potential);
double GroupSd(const Hyperparameters& hyper);
// The effects u, for a potential that MakeGrouped made.
std::vector<double> GroupEffects(const Glm& potential, const State& state);

}  // namespace sticky
