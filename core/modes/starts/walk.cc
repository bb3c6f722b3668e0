// A walk among sub-models of one size, about the largest that the rows could identify. The size is
// held, so the prior cannot pull it back to the empty model. Each move drops a random column, and
// adds one with a probability in proportion to a power of the likelihood. Obuchi and Kabashima
// (2016) anneal such a walk. With few rows it finds crowds that no relaxation does.
#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <utility>

#include "core/modes/starts/leftover.h"
#include "core/numerics/simd.h"
#include "core/numerics/swept_quadratic.h"

namespace sticky {
namespace {

// A column with less than this share of its square left over is as good as a sum of the others.
constexpr double kLeastShare = 1e-3;

class Walker {
 public:
  explicit Walker(const Leftover& left)
      : left_(left), swept_(left.x.columns), weights_(left.x.columns) {
    Design design(left.x.rows);
    for (int k = 0; k < left.x.columns; ++k)
      design.AddDense({left.x.column(k).begin(), left.x.column(k).end()});
    design.TransposeTimes(left.y, weights_);
    gram_ = Gram::OnDemand(std::make_shared<Design>(std::move(design)), {}, Gram::CacheBytes(0));
    const SweptQuadratic::Terms terms = swept_.Reset();
    std::ranges::fill(terms.diagonal, left.x.rows);
    std::ranges::copy(weights_, terms.linear.begin());
    for (int k = 0; k < left.members; ++k) {
      Add(k);
    }
    held_ = swept_.active().size();
  }

  // Beside the mode's members, which stay.
  std::span<const int> chosen() const { return std::span(swept_.active()).subspan(held_); }
  double squares() const { return left_.free_rows - swept_.explained(); }

  void Drop(Random& random) { swept_.Drop(chosen()[random() % chosen().size()]); }

  // False if no column can join, or the fit is exact.
  bool Add(double exponent, Random& random) {
    const double before = squares();
    for (int k = 0; k < left_.x.columns; ++k) {
      const double gain = swept_.linear()[k] * swept_.linear()[k] / swept_.diagonal()[k];
      weights_[k] = CanJoin(k) ? 1 - gain / before : 1e100;
    }
    const double least = std::ranges::min(weights_);
    if (!(least > 0 && least <= 1)) return false;
    NegativeLog(weights_);
    const double top = -std::log(least);
    for (double& weight : weights_) weight = exponent * (weight - top);
    Exponentiate(weights_);
    double rest = random.Uniform() * std::reduce(weights_.begin(), weights_.end());
    int k = 0;
    while (k + 1 < left_.x.columns && (rest -= weights_[k]) > 0) ++k;
    Add(k);
    return true;
  }

  void Add(int k) {
    if (!CanJoin(k)) return;
    gram_.CopyColumn(k, 1, swept_.NextColumn());
    swept_.Add(k);
  }

 private:
  bool CanJoin(int k) const { return swept_.diagonal()[k] > kLeastShare * left_.x.rows; }

  const Leftover& left_;
  Gram gram_;
  SweptQuadratic swept_;
  std::vector<double> weights_;
  size_t held_ = 0;
};

}  // namespace

std::vector<int> Walk(const Leftover& left, std::span<const int> likeliest,
                      const CrowdTuning& tuning, Random& random, Allowance& allowance) {
  // Of d columns, n rows can identify a crowd of k = n/2 log(d/k) or so.
  double size = left.free_rows / 5;
  for (int round = 0; round < 3; ++round) {
    size = std::min(tuning.walk_size * left.free_rows / (2 * std::log(left.x.columns / size)),
                    left.free_rows / 3);
  }
  size *= std::exp(tuning.size_spread * (2 * random.Uniform() - 1));

  Walker walker(left);
  for (const int k : likeliest) {
    if (static_cast<double>(walker.chosen().size()) < size) walker.Add(k);
  }
  const double move_work = left.x.columns * (5 + 0.4 * (size + left.members));
  const double moves = std::min(tuning.walk_work / move_work, tuning.walk_sweeps * size);
  std::vector<int> best;
  double least = left.free_rows;
  for (int move = 0; move < moves && !allowance.IsUsedUp(); ++move) {
    if (static_cast<double>(walker.chosen().size()) >= size) walker.Drop(random);
    if (!walker.Add(tuning.walk_power * left.free_rows / 2, random)) break;
    allowance.Spend(move_work);
    if (!(walker.squares() < least)) continue;
    least = walker.squares();
    best.assign(walker.chosen().begin(), walker.chosen().end());
  }
  return best;
}

}  // namespace sticky
