#pragma once

#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "core/potentials/dense_quadratic.h"
#include "core/samplers/collapsed/quadratic_view.h"

namespace sticky {

// Some members of a quadratic block, as collapsed moves see them. Column needs all of them.
class LinearView : public QuadraticView {
 public:
  // `scale` multiplies the data's part of A and b.
  LinearView(const QuadraticBlock& block, const std::optional<UnknownNoise>& noise, double scale,
             std::vector<int> members)
      : block_(block), noise_(noise), scale_(scale), members_(std::move(members)) {
    for (const int i : members_) squares_.push_back(block.gram.Diagonal(i));
  }

  void Describe(SweptQuadratic::Terms terms) const override {
    for (size_t k = 0; k < members_.size(); ++k) {
      terms.diagonal[k] = scale_ * squares_[k] + block_.ridge[members_[k]];
      terms.linear[k] = scale_ * block_.linear[members_[k]];
    }
  }
  void Column(int j, std::span<double> out) const override {
    block_.gram.CopyColumn(j, scale_, out);
    out[j] += block_.ridge[j];
  }
  double Entry(int i, int j) const override {
    return scale_ * block_.gram.Entry(members_[i], members_[j]);
  }

  bool Redraw(const SparsePoint& point, bool /*moved*/, Hyperparameters& hyper, Random& random,
              int64_t& allowance) override {
    const size_t count = point.members.size();
    active_.clear();
    for (const int k : point.members) active_.push_back(members_[k]);
    scale_ = noise_->Draw(block_.Fit(active_, point.values), count, random);
    hyper.Set(kNoisePrecision, scale_);
    allowance -= 100 + static_cast<int64_t>(count * count);
    return true;
  }

  double LogFactor() override {
    if (!noise_) return 0;
    return (noise_->shape + noise_->rows / 2) * std::log(scale_) -
           scale_ * (noise_->rate + noise_->sum_of_squares / 2);
  }

  void Transfer(Archive& archive) override { archive(scale_); }

 protected:
  const QuadraticBlock& block() const { return block_; }
  const std::vector<int>& members() const { return members_; }
  double scale() const { return scale_; }

 private:
  const QuadraticBlock& block_;
  const std::optional<UnknownNoise>& noise_;
  double scale_;
  std::vector<int> members_;
  std::vector<double> squares_;
  std::vector<int> active_;
};

}  // namespace sticky
