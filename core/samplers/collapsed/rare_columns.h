// A column that differs from its usual value in only a few rows, such as a rare level, can have a
// likelihood like a step: flat on one side as far as the slab reaches. No quadratic stands in for
// that. So in every other step such columns are withheld from the collapsed moves, and updated one
// at a time on the true likelihood of their own rows. In the steps between they move like any
// column, since one at a time is slow for those that trade off against each other or against the
// rest.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/potentials/glm/glm.h"
#include "core/samplers/collapsed/tally.h"
#include "core/samplers/move_counts.h"
#include "core/samplers/trace.h"
#include "core/target/target.h"

namespace sticky {

// The chains of a job share it.
struct RareColumns {
  // Its coefficient moves along the column less `base`, and the intercept makes up the difference.
  struct Column {
    int coordinate;
    double base;
    std::vector<int> rows;  // Where it is not at its base.
    std::vector<double> values;
    double spread;                                 // Of its coefficient, if its rows do limit it.
    std::unique_ptr<const Likelihood> likelihood;  // Of `rows`.
  };

  static std::shared_ptr<const RareColumns> Find(const Glm& potential, const Target& target);

  std::vector<Column> columns;
};

// One chain's coefficients of the rare columns.
class RareMoves {
 public:
  RareMoves(std::shared_ptr<const RareColumns> rare, const Glm& potential, const Spikes& spikes);

  const std::vector<RareColumns::Column>& columns() const { return rare_->columns; }
  bool empty() const { return values_.empty(); }
  // Takes them out of a position, and gives the intercept their bases; and the reverse.
  void Take(std::span<double> x);
  void Return(std::span<double> x) const;
  // Those that are in, and could be out.
  int Size() const;

  // Their part of each row's predictor.
  const std::vector<double>& offset() const { return offset_; }
  // What they add to the prior's part of Ψ for an intercept that includes their bases.
  double InterceptTerm(double intercept) const;

  // What stays fixed while they move.
  struct Rest {
    std::span<const double> predictor;
    double intercept;
    const Hyperparameters& hyper;
    int size;
  };
  // What they add to as they move.
  struct Effects {
    Random& random;
    Tally& tally;
    Work& work;
    MoveCount& count;
    double cost = 0;
  };
  // Updates each. Returns how much the likelihood and InterceptTerm rose.
  double Sweep(const Rest& rest, Effects& moves);

  void Transfer(Archive& archive) { archive(values_, offset_, shift_); }

 private:
  // Gathers the predictor of column k's rows, without that column.
  void Focus(const Rest& rest, size_t k);
  // The likelihood and InterceptTerm, up to a constant, were coefficient k at `value`. It must be
  // the one in focus.
  double Level(const Rest& rest, size_t k, double value);
  void Set(size_t k, double value);
  double Update(const Rest& rest, size_t k, int& size, Effects& moves);

  const std::shared_ptr<const RareColumns> rare_;
  const Glm& potential_;
  const Spikes& spikes_;
  std::vector<double> values_;
  std::vector<double> offset_;
  double shift_ = 0;  // Σ base × value.
  std::vector<double> focus_;
  std::vector<double> trial_;
};

}  // namespace sticky
