#include "core/priors/zellner.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numerics/simd.h"

namespace sticky {
namespace {

// A sub-model has no mass if the others leave any of its columns this share of its square or less.
// Rounding leaves an exact sum about 1e-15, and real spectra go down to 1e-10.
constexpr double kLeastShare = 1e-11;

// The span of the active columns, as the Cholesky factor of their Gram matrix. Each call costs
// O(active²).
class ActiveSpan : public Gate {
 public:
  ActiveSpan(const Gram& gram, int rank) : gram_(gram), rank_(rank) {}

  double Share(int i) const override {
    if (std::ssize(members_) >= rank_) return 0;
    std::vector<double> row = NextRow(i);
    const double share = row.back() / gram_.Diagonal(i);
    if (!(share > kLeastShare)) return 0;
    Regress(row);
    if (Allows(row)) return std::sqrt(share);
    TightenVariances();
    return Allows(row) ? std::sqrt(share) : 0;
  }

  void Add(int i) override {
    std::vector<double>& row = rows_.emplace_back(NextRow(i));
    row.back() = std::sqrt(std::max(row.back(), 1e-15 * gram_.Diagonal(i)));
    if (!variances_.empty()) AddVariances(members_.size());
    members_.push_back(i);
  }

  // Without its row, each later one has an entry above the diagonal, which a rotation clears.
  void Remove(int i) override {
    const auto slot = std::ranges::find(members_, i) - members_.begin();
    members_.erase(members_.begin() + slot);
    rows_.erase(rows_.begin() + slot);
    if (!variances_.empty()) variances_.erase(variances_.begin() + slot);
    for (auto k = static_cast<size_t>(slot); k < rows_.size(); ++k) {
      const double length =
          std::sqrt(rows_[k][k] * rows_[k][k] + rows_[k][k + 1] * rows_[k][k + 1]);
      const double cosine = rows_[k][k] / length;
      const double sine = rows_[k][k + 1] / length;
      for (size_t below = k; below < rows_.size(); ++below) {
        std::vector<double>& row = rows_[below];
        const double first = row[k];
        row[k] = cosine * first + sine * row[k + 1];
        row[k + 1] = cosine * row[k + 1] - sine * first;
      }
      rows_[k].pop_back();
    }
  }

  void Transfer(Archive& archive) override { archive(members_, rows_, variances_); }

 private:
  // The row that column i would add, with the square of its last entry.
  std::vector<double> NextRow(int i) const {
    std::vector<double> row(members_.size() + 1);
    gram_.Gather(i, members_, row.data());
    row.back() = gram_.Diagonal(i);
    for (size_t k = 0; k < members_.size(); ++k) {
      row[k] = (row[k] - Dot(std::span(row).first(k), rows_[k])) / rows_[k][k];
      row.back() -= row[k] * row[k];
    }
    return row;
  }

  // Turns all but the last entry of such a row into the column's regression on the members.
  void Regress(std::vector<double>& row) const {
    for (size_t k = row.size() - 1; k-- > 0;) {
      row[k] /= rows_[k][k];
      for (size_t before = 0; before < k; ++before) row[before] -= row[k] * rows_[k][before];
    }
  }

  // Whether the variances show that every member keeps its least share beside a column with this
  // regression, which its Schur complement follows.
  bool Allows(const std::vector<double>& regression) const {
    if (variances_.size() < members_.size()) return false;
    for (size_t k = 0; k < members_.size(); ++k) {
      const double variance = variances_[k] + regression[k] * regression[k] / regression.back();
      if (!(kLeastShare * gram_.Diagonal(members_[k]) * variance < 1)) return false;
    }
    return true;
  }

  void AddVariances(size_t slot) const {
    std::vector<double> regression = rows_[slot];
    Regress(regression);
    const double variance = 1 / (regression.back() * regression.back());
    for (size_t k = 0; k < slot; ++k) variances_[k] += regression[k] * regression[k] * variance;
    variances_.push_back(variance);
  }

  void TightenVariances() const {
    variances_.clear();
    for (size_t slot = 0; slot < members_.size(); ++slot) AddVariances(slot);
  }

  const Gram& gram_;
  const int rank_;
  std::vector<int> members_;
  std::vector<std::vector<double>> rows_;  // Of the lower triangle.
  // Upper bounds on the diagonal of the inverse Gram matrix, which a removal can only lower. They
  // are first computed, and later made exact, when a share turns on them.
  mutable std::vector<double> variances_;
};

class Zellner : public Slab {
 public:
  Zellner(Gram gram, double g, int rank, std::optional<FreeNoise> noise)
      : gram_(std::move(gram)), g_(g), rank_(rank), noise_(noise) {}

  PriorFeatures features() const override { return kGatedSlab; }
  double Factor(const Hyperparameters& hyper) const override {
    return std::sqrt(NoisePrecision(hyper));
  }
  std::unique_ptr<Gate> NewGate() const override {
    return std::make_unique<ActiveSpan>(gram_, rank_);
  }
  Marginal Integrate(const Hyperparameters& hyper) const override {
    const double squares = noise_ ? noise_->sum_of_squares : 0;
    return {.form = noise_ ? Marginal::Form::kFreeNoise : Marginal::Form::kKnownNoise,
            .power = (noise_ ? noise_->degrees : NoisePrecision(hyper)) / 2,
            .total_squares = squares,
            .least_squares = squares / (1 + g_),
            .least_share = kLeastShare,
            .most_active = rank_};
  }
  double SearchRidge() const override { return std::clamp(1 / g_, 1e-10, 1e-3); }

 private:
  const Gram gram_;
  const double g_;
  const int rank_;
  const std::optional<FreeNoise> noise_;
};

}  // namespace

std::shared_ptr<const Slab> MakeZellner(Gram gram, double g, int rank,
                                        std::optional<FreeNoise> noise) {
  return std::make_shared<Zellner>(std::move(gram), g, rank, noise);
}

}  // namespace sticky
