#include "core/potentials/gram.h"

#include <algorithm>
#include <utility>

#include "core/numerics/linear_algebra.h"
#include "core/numerics/simd.h"

namespace sticky {

Gram Gram::Whole(std::shared_ptr<const Matrix> symmetric, int first) {
  return {std::move(symmetric), first, true};
}

Gram Gram::OfDesign(Matrix design) {
  if (!IsStoredWhole(design.rows, design.columns)) return OnDemand(std::move(design));
  return Whole(std::make_shared<Matrix>(CrossProduct(design)));
}

Gram Gram::OnDemand(Matrix design) {
  return {std::make_shared<Matrix>(std::move(design)), 0, false};
}

void Gram::CopyColumn(int j, std::span<double> out) const {
  if (whole_) {
    std::ranges::copy(Column(j), out.begin());
  } else {
    for (int i = 0; i < size(); ++i) out[i] = Entry(i, j);
  }
}

void Gram::Gather(int j, std::span<const int> rows, double* out) const {
  const std::span<const double> column = Column(j);
  if (whole_) {
    for (const int row : rows) *out++ = column[row];
  } else {
    for (const int row : rows) *out++ = Dot(column, Column(row));
  }
}

Gram::Product::Product(const Gram& gram)
    : gram_(&gram), values_(gram.matrix_->rows - gram.first_) {}

void Gram::Product::Clear() { std::ranges::fill(values_, 0.0); }

void Gram::Product::Add(int i, double change) {
  if (change != 0) AddScaled(change, gram_->Column(i), values_);
}

double Gram::Product::At(int i) const {
  return gram_->whole_ ? values_[i] : Dot(gram_->Column(i), values_);
}

}  // namespace sticky
