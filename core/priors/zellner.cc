#include "core/priors/zellner.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numerics/simd.h"

namespace sticky {
namespace {

// The span of the active columns, as the Cholesky factor of their Gram matrix. Each call costs
// O(active²).
class ActiveSpan : public Gate {
 public:
  explicit ActiveSpan(const Span& span)
      : gram_(span.gram), rank_(span.rank), least_share_(span.least_share) {}

  double Share(int i) const override {
    if (std::ssize(members_) >= rank_) return 0;
    weighed_ = {i, NextRow(i)};
    const double share = weighed_.row.back() / gram_.Diagonal(i);
    if (!(share > least_share_)) return 0;
    if (share * Determinant() > 2 * least_share_) return std::sqrt(share);
    std::vector<double> row = weighed_.row;
    Regress(row);
    if (Allows(row)) return std::sqrt(share);
    TightenVariances();
    return Allows(row) ? std::sqrt(share) : 0;
  }

  void Add(int i) override {
    std::vector<double>& row = rows_.emplace_back(
        std::exchange(weighed_.column, -1) == i ? std::move(weighed_.row) : NextRow(i));
    row.back() = std::sqrt(std::max(row.back(), 1e-15 * gram_.Diagonal(i)));
    if (!variances_.empty()) AddVariances(members_.size());
    members_.push_back(i);
  }

  // Without its row, each later one has an entry above the diagonal, which a rotation clears.
  void Remove(int i) override {
    weighed_.column = -1;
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

  void Transfer(Archive& archive) override {
    archive(members_, rows_, variances_);
    weighed_.column = -1;
  }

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

  // Of the members' matrix, scaled to a unit diagonal. No member keeps a smaller share than that.
  double Determinant() const {
    double product = 1;
    for (size_t k = 0; k < members_.size(); ++k)
      product *= rows_[k][k] * rows_[k][k] / gram_.Diagonal(members_[k]);
    return product;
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
      if (!(least_share_ * gram_.Diagonal(members_[k]) * variance < 1)) return false;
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
  const double least_share_;
  std::vector<int> members_;
  std::vector<std::vector<double>> rows_;  // Of the lower triangle.
  // Upper bounds on the diagonal of the inverse Gram matrix, which a removal can only lower. They
  // are first computed, and later made exact, when a share turns on them.
  mutable std::vector<double> variances_;
  // The last column whose share was asked for, which is mostly the next to be added.
  struct Weighed {
    int column = -1;
    std::vector<double> row;
  };
  mutable Weighed weighed_;
};

class Zellner : public Slab {
 public:
  Zellner(Span span, double g, std::optional<FreeNoise> noise)
      : span_(std::move(span)), g_(g), noise_(noise) {}

  PriorFeatures features() const override { return kGatedSlab; }
  double Factor(const Hyperparameters& hyper) const override {
    return std::sqrt(NoisePrecision(hyper));
  }
  std::unique_ptr<Gate> NewGate() const override { return std::make_unique<ActiveSpan>(span_); }
  double GateCost(double members) const override {
    return 100 + members * (15 + span_.gram.EntryCost() + members / 10);
  }
  Marginal Integrate(const Hyperparameters& hyper) const override {
    const double squares = noise_ ? noise_->sum_of_squares : 0;
    return {.form = noise_ ? Marginal::Form::kFreeNoise : Marginal::Form::kKnownNoise,
            .exponent = (noise_ ? noise_->degrees : NoisePrecision(hyper)) / 2,
            .total_squares = squares,
            .least_squares = squares / (1 + g_),
            .least_share = span_.least_share,
            .most_active = span_.rank};
  }
  double SearchRidge() const override { return std::clamp(1 / g_, 1e-10, 1e-3); }

 private:
  const Span span_;
  const double g_;
  const std::optional<FreeNoise> noise_;
};

class Mixture : public Zellner {
 public:
  Mixture(Span span, MixingDensity density, std::vector<bool> flat, std::optional<FreeNoise> noise)
      : Zellner(std::move(span), density.typical, noise),
        density_(std::move(density)),
        flat_(std::move(flat)),
        flat_count_(static_cast<double>(std::ranges::count(flat_, true))) {}

  PriorFeatures features() const override { return kGatedSlab | kUnknownSlab; }
  double Factor(const Hyperparameters& hyper) const override {
    return std::sqrt(NoisePrecision(hyper) / density_.G(hyper));
  }
  bool IsFlat(int i) const override { return flat_[i]; }
  Marginal Integrate(const Hyperparameters& hyper) const override {
    const double g = density_.G(hyper);
    Marginal marginal = Zellner::Integrate(hyper);
    marginal.shrinkage = g / (1 + g);
    marginal.log_cost = -std::log1p(g) / 2;
    marginal.log_constant = density_.LogAt(g) - flat_count_ * marginal.log_cost;
    if (marginal.form == Marginal::Form::kKnownNoise) {
      marginal.exponent *= marginal.shrinkage;
      return marginal;
    }
    marginal.log_constant -= marginal.exponent * std::log(marginal.shrinkage);
    marginal.least_squares = marginal.total_squares / g;
    marginal.total_squares /= marginal.shrinkage;
    return marginal;
  }

 private:
  const MixingDensity density_;
  const std::vector<bool> flat_;
  const double flat_count_;
};

}  // namespace

std::shared_ptr<const Slab> MakeZellner(Span span, double g, std::optional<FreeNoise> noise) {
  return std::make_shared<Zellner>(std::move(span), g, noise);
}

std::shared_ptr<const Slab> MakeZellnerMixture(Span span, MixingDensity density,
                                               std::vector<bool> flat,
                                               std::optional<FreeNoise> noise) {
  return std::make_shared<Mixture>(std::move(span), std::move(density), std::move(flat), noise);
}

}  // namespace sticky
