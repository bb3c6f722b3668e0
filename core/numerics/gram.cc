#include "core/numerics/gram.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <mutex>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/numerics/range.h"
#include "core/numerics/simd.h"

namespace sticky {

class Gram::Lazy {
 public:
  using Column = std::shared_ptr<const std::vector<double>>;

  Lazy(std::shared_ptr<const Design> design, std::vector<double> weights, double cache_bytes)
      : design_(std::move(design)),
        weights_(std::move(weights)),
        capacity_(static_cast<size_t>(cache_bytes / 8 / design_->columns()) + 1) {
    for (int j = 0; j < design_->columns(); ++j) {
      diagonal_.push_back(weights_.empty() ? design_->Square(j)
                                           : design_->WeightedSquare(j, weights_));
    }
  }

  const Design& design() const { return *design_; }
  const std::vector<double>& weights() const { return weights_; }
  double Diagonal(int j) const { return diagonal_[j]; }
  bool KeepsAll() const { return capacity_ > diagonal_.size(); }

  // W Xⱼ, which may be put in `scratch`.
  std::span<const double> Weighted(int j, std::vector<double>& scratch) const {
    if (weights_.empty() && design_->column(j).dense()) return design_->column(j).values;
    return scratch = design_->Dense(j, weights_);
  }

  // A column has the same digits whether or not it was kept, so chains cannot affect each other.
  Column Find(int j) {
    {
      const std::scoped_lock lock(mutex_);
      if (const auto kept = cache_.find(j); kept != cache_.end()) {
        kept->second.used = ++uses_;
        return kept->second.values;
      }
    }
    std::vector<double> scratch;
    auto values = std::make_shared<std::vector<double>>(design_->columns());
    weights_.empty() ? design_->Products(j, {}, *values)
                     : design_->TransposeTimes(Weighted(j, scratch), *values);
    const std::scoped_lock lock(mutex_);
    if (cache_.size() >= capacity_) {
      cache_.erase(
          std::ranges::min_element(cache_, {}, [](const auto& kept) { return kept.second.used; }));
    }
    cache_[j] = {values, ++uses_};
    return values;
  }

 private:
  struct Kept {
    Column values;
    uint64_t used;
  };

  const std::shared_ptr<const Design> design_;
  const std::vector<double> weights_;
  const size_t capacity_;
  std::vector<double> diagonal_;
  std::mutex mutex_;
  absl::flat_hash_map<int, Kept> cache_;
  uint64_t uses_ = 0;
};

Gram Gram::Whole(std::shared_ptr<const Matrix> symmetric, int first) {
  Gram gram;
  gram.first_ = first;
  gram.size_ = symmetric->columns - first;
  gram.whole_ = std::move(symmetric);
  return gram;
}

Gram Gram::OfDesign(Design design) {
  if (IsStoredWhole(design.rows(), design.columns())) {
    return Whole(std::make_shared<Matrix>(design.CrossProduct(Range(0, design.columns()))));
  }
  const double cache_bytes =
      CacheBytes((design.has_packed() ? 1 : 8) * static_cast<double>(design.stored()));
  return OnDemand(std::make_shared<Design>(std::move(design)), {}, cache_bytes);
}

Gram Gram::OnDemand(std::shared_ptr<const Design> design, std::vector<double> weights,
                    double cache_bytes) {
  Gram gram;
  gram.size_ = design->columns();
  gram.entry_cost_ = 1 + static_cast<double>(design->stored()) / design->columns();
  gram.lazy_ = std::make_shared<Lazy>(std::move(design), std::move(weights), cache_bytes);
  return gram;
}

double Gram::Diagonal(int i) const { return lazy_ ? lazy_->Diagonal(i) : WholeColumn(i)[i]; }

std::span<const double> Gram::weights() const { return lazy_->weights(); }

double Gram::LazyEntry(int i, int j) const {
  if (lazy_->KeepsAll()) return (*lazy_->Find(j))[i];
  std::vector<double> scratch;
  return lazy_->design().Dot(i, lazy_->Weighted(j, scratch));
}

void Gram::CopyColumn(int j, double scale, std::span<double> out) const {
  const Lazy::Column kept = lazy_ ? lazy_->Find(j) : nullptr;
  const std::span<const double> column = kept ? std::span(*kept) : WholeColumn(j);
  if (scale == 1) {
    std::ranges::copy(column, out.begin());
  } else {
    std::ranges::transform(column, out.begin(), [scale](double entry) { return scale * entry; });
  }
}

void Gram::Gather(int j, std::span<const int> rows, double* out) const {
  if (lazy_ && lazy_->weights().empty() && !rows.empty()) {
    lazy_->design().Products(j, rows, {out, rows.size()});
  } else if (lazy_) {
    std::vector<double> scratch;
    const std::span<const double> weighted = lazy_->Weighted(j, scratch);
    for (const int row : rows) *out++ = lazy_->design().Dot(row, weighted);
  } else {
    const std::span<const double> column = WholeColumn(j);
    for (const int row : rows) *out++ = column[row];
  }
}

double Gram::Square(std::span<const int> members, std::span<const double> values) const {
  std::vector<double> entries(members.size());
  double square = 0;
  for (size_t k = 0; k < members.size(); ++k) {
    Gather(members[k], members.first(k + 1), entries.data());
    entries[k] /= 2;  // Only the diagonal has no mirror image.
    square += 2 * values[k] * Dot(std::span(entries).first(k + 1), values.first(k + 1));
  }
  return square;
}

Matrix Gram::Part(std::span<const int> members) const {
  if (lazy_) return lazy_->design().CrossProduct(members, lazy_->weights());
  const auto count = static_cast<int>(members.size());
  Matrix part(count, count);
  for (int k = 0; k < count; ++k) Gather(members[k], members, part.column(k).data());
  return part;
}

// Without X, it is the Cholesky factor that pivots on the column with the largest share left.
Matrix Gram::Root(std::span<const int> members) const {
  constexpr double kLeastShare = 1e-9;
  const auto count = static_cast<int>(members.size());
  if (lazy_) {
    std::vector<double> roots = lazy_->weights();
    for (double& weight : roots) weight = std::sqrt(weight);
    Matrix root(lazy_->design().rows(), count);
    for (int k = 0; k < count; ++k)
      std::ranges::copy(lazy_->design().Dense(members[k], roots), root.column(k).begin());
    return root;
  }
  std::vector<std::vector<double>> rows;
  std::vector<double> left(count, 1);
  for (auto top = left.begin(); top != left.end() && *top > kLeastShare;
       top = std::ranges::max_element(left)) {
    const auto pivot = top - left.begin();
    std::vector<double> row(count);
    Gather(members[pivot], members, row.data());
    for (const std::vector<double>& above : rows) AddScaled(-above[pivot], above, row);
    const double length = std::sqrt(row[pivot]);
    for (int k = 0; k < count; ++k) left[k] -= std::pow(row[k] /= length, 2) / Diagonal(members[k]);
    rows.push_back(std::move(row));
  }
  Matrix root(static_cast<int>(rows.size()), count);
  for (int k = 0; k < count; ++k) {
    for (int row = 0; row < root.rows; ++row) root(row, k) = rows[row][k];
  }
  return root;
}

const Design* Gram::design() const { return lazy_ ? &lazy_->design() : nullptr; }

Gram::Product::Product(const Gram& gram)
    : gram_(&gram), values_(gram.lazy_ ? gram.lazy_->design().rows() : gram.size()) {}

void Gram::Product::Add(int i, double change) {
  if (change == 0) return;
  std::vector<double> scratch;
  AddScaled(change, gram_->lazy_ ? gram_->lazy_->Weighted(i, scratch) : gram_->WholeColumn(i),
            values_);
}

double Gram::Product::At(int i) const {
  return gram_->lazy_ ? gram_->lazy_->design().Dot(i, values_) : values_[i];
}

}  // namespace sticky
