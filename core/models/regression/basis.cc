#include "core/models/regression/basis.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "core/checks.h"
#include "core/models/regression/centring.h"
#include "core/models/regression/responses.h"
#include "core/numerics/linear_algebra.h"
#include "core/numerics/range.h"
#include "core/numerics/statistics.h"

namespace sticky {
namespace {

// A column with less than this share of its length left is a sum of the others.
constexpr double kLeastLength = 1e-11;
// In multiplications, for one term.
constexpr double kMostWork = 3e11;

double Length(std::span<const double> values) {
  const Moments moments = SampleMoments(values);
  const auto count = static_cast<double>(values.size());
  return std::hypot(moments.mean * std::sqrt(count), moments.sd * std::sqrt(count - 1));
}

// A column of the basis, and the sum of the user's columns that it is.
struct Vector {
  std::vector<double> values;
  std::vector<std::pair<int, double>> recipe;  // By ascending coefficient.
  // If set, the values are dropped whenever they are not being worked on.
  const FrameColumn* calls = nullptr;

  void Subtract(double amount, const Vector& other) {
    AddScaled(-amount, other.values, values);
    std::vector<std::pair<int, double>> sum;
    auto own = recipe.begin();
    for (const auto& [i, weight] : other.recipe) {
      for (; own != recipe.end() && own->first < i; ++own) sum.push_back(*own);
      const bool shared = own != recipe.end() && own->first == i;
      sum.emplace_back(i, (shared ? (own++)->second : 0) - amount * weight);
    }
    sum.insert(sum.end(), own, recipe.end());
    recipe = std::move(sum);
  }
  void Scale(double factor) {
    for (double& value : values) value *= factor;
    for (auto& part : recipe) part.second *= factor;
  }
};

// Least squares on some of the vectors.
class Projection {
 public:
  Projection(const std::vector<Vector>& vectors, std::vector<int> members)
      : vectors_(vectors), members_(std::move(members)) {
    const auto count = static_cast<int>(members_.size());
    Matrix gram(count, count);
    for (int a = 0; a < count; ++a) {
      for (int b = 0; b <= a; ++b)
        gram(a, b) = gram(b, a) = Dot(vectors[members_[a]].values, vectors[members_[b]].values);
    }
    if (count > 0) factor_ = Cholesky::OfIndependent(std::move(gram));
  }

  // The second pass takes out what rounding left of the first.
  void RemoveFrom(Vector& vector) const {
    for (int pass = 0; pass < 2 && factor_; ++pass) {
      std::vector<double> fit;
      fit.reserve(members_.size());
      for (const int i : members_) fit.push_back(Dot(vectors_[i].values, vector.values));
      factor_->Solve(fit);
      for (size_t k = 0; k < fit.size(); ++k) vector.Subtract(fit[k], vectors_[members_[k]]);
    }
  }

 private:
  const std::vector<Vector>& vectors_;
  const std::vector<int> members_;
  std::optional<Cholesky> factor_;
};

class Builder {
 public:
  Builder(const RegressionOptions& options, Layout& layout)
      : frame_(*layout.frame),
        options_(options),
        layout_(layout),
        root_(layout.frame->rows, 1.0),
        unit_length_(std::sqrt(layout.frame->rows - 1)),
        packs_(KeepsCallsPacked(layout)),
        centring_(layout) {
    if (frame_.Find(Role::kWeight) != nullptr) root_ = RootsOfWeights(frame_);
    if (!layout.beside_intercept) return;
    centring_.Note({}, 0);
    flat_.push_back(0);
    vectors_.push_back({root_, {{0, 1.0}}});
  }

  absl::StatusOr<Basis> Run(std::vector<double>* response, Report& report) && {
    for (Layout::Term& term : layout_.terms) STICKY_RETURN_IF_ERROR(Add(term));
    if (!aliased_.empty()) {
      report.warnings.push_back(ListingWarning(
          Warning::Code::kAliasedColumns,
          "these columns add nothing to the rest of their terms and margins, as for a combination "
          "of levels that no row has, and so have no coefficient: ",
          aliased_));
    }
    Basis basis{Design(frame_.rows)};
    Vector rest;
    if (response != nullptr) {
      STICKY_RETURN_IF_ERROR(RemoveCovariates());
      Multiply(root_, rest.values = std::move(*response));
      const double length = Spread(rest.values);
      Projection(vectors_, flat_).RemoveFrom(rest);
      if (!(Spread(rest.values) > kLeastLength * length))
        return Invalid(
            "the covariates of `adjust` fit the response exactly, and leave nothing to explain");
      basis.response_sd = Spread(rest.values) / unit_length_;
      *response = std::move(rest.values);
    }
    SetUnits(rest, report.units);
    if (std::ranges::any_of(vectors_, [](const Vector& vector) { return vector.calls != nullptr; }))
      basis.design.SetCovariates(covariates_);
    for (Vector& vector : vectors_) {
      vector.calls != nullptr ? basis.design.AddPacked(Pack(vector, *vector.calls))
                              : basis.design.AddDense(std::move(vector.values));
    }
    return basis;
  }

 private:
  int size() const { return static_cast<int>(vectors_.size()); }

  // Its recipe has its own column, and perhaps the intercept and the covariates.
  Design::Packed Pack(const Vector& vector, const FrameColumn& calls) const {
    const size_t first = layout_.beside_intercept ? 1 : 0;
    double scale = 0;
    double shift = 0;
    std::vector<double> loadings;
    for (const auto& [i, weight] : vector.recipe) {
      const size_t place = std::ranges::find(flat_, i) - flat_.begin();
      if (place == flat_.size()) {
        scale = weight;
      } else if (place < first) {
        shift = weight;
      } else {
        loadings.resize(covariates_.size());
        loadings[place - first] = weight;
      }
    }
    Design::Packed packed = frame_.Pack(calls, scale, shift);
    packed.loadings = std::move(loadings);
    return packed;
  }

  // The length of a column about its weighted mean.
  double Spread(std::vector<double> values) const {
    AddScaled(-Dot(root_, values) / frame_.rows, root_, values);
    return Length(values);
  }

  absl::Status Add(Layout::Term& term) {
    std::vector<int> below = Range(0, layout_.beside_intercept ? 1 : 0);
    for (const int margin : term.margins) {
      for (int i = starts_[margin]; i < starts_[margin + 1]; ++i) below.push_back(i);
    }
    const auto count = static_cast<double>(term.products.size() + below.size());
    if (count * count * (frame_.rows + count) > kMostWork) {
      return Invalid("the term ", Quoted(term.name), " has ", term.products.size(),
                     " columns, which are too many to select as a whole; leave it out");
    }
    const int first = size();
    if (starts_.empty()) starts_.push_back(first);
    const Projection margins(vectors_, below);
    std::vector<Product> kept;
    for (Product& product : term.products) {
      const bool single = term.adjusted || (term.products.size() == 1 && product.size() == 1);
      if (!single && !options_.standardize) {
        return Invalid("`no_standardize` is set, but the slab of the term ", Quoted(term.name),
                       " has no meaning in the table's units");
      }
      Vector vector;
      vector.values = options_.rules.centres_products
                          ? centring_.Values(product, below, vector.recipe)
                          : layout_.Values(product);
      vector.recipe.emplace_back(size(), 1.0);
      Multiply(root_, vector.values);
      const double before = Length(vector.values);
      if (!std::isfinite(before))
        return Invalid(Quoted(layout_.Name(product)), " overflows; rescale its columns");
      margins.RemoveFrom(vector);
      for (int pass = 0; pass < 2 && !single; ++pass) {
        for (int i = first; i < size(); ++i)
          vector.Subtract(Dot(vectors_[i].values, vector.values) / (frame_.rows - 1), vectors_[i]);
      }
      const double after = single ? Spread(vector.values) : Length(vector.values);
      if (!single && !(after > kLeastLength * before)) {
        aliased_.push_back(layout_.Name(product));
        continue;
      }
      if (options_.standardize) vector.Scale(unit_length_ / after);
      const int variable = product[0].variable;
      if (term.adjusted) {
        flat_.push_back(size());
        covariates_.push_back(layout_.Values(product));
      } else if (packs_ && !frame_.predictors[variable].cells->calls.empty()) {
        vector.calls = &frame_.predictors[variable];
        vector.values = std::vector<double>();
      }
      centring_.Note(product, size());
      names_.resize(size() + 1);
      names_.back() = layout_.Name(product);
      vectors_.push_back(std::move(vector));
      kept.push_back(std::move(product));
    }
    term.products = std::move(kept);
    starts_.push_back(size());
    return absl::OkStatus();
  }

  absl::Status RemoveCovariates() {
    if (std::ssize(flat_) == (layout_.beside_intercept ? 1 : 0)) return absl::OkStatus();
    std::vector<Vector> apart;  // Orthonormal, with the span of the covariates so far.
    for (const int i : flat_) {
      Vector vector{vectors_[i].values, {}};
      for (const Vector& other : apart) vector.Subtract(Dot(other.values, vector.values), other);
      if (!(Length(vector.values) > 1e-5 * Length(vectors_[i].values))) {
        return Invalid("adjust: ", Quoted(names_[i]),
                       " is all but a sum of the other covariates, so its flat prior gives no "
                       "posterior; leave one of them out");
      }
      vector.Scale(1 / Length(vector.values));
      apart.push_back(std::move(vector));
    }
    const Projection covariates(vectors_, flat_);
    for (int i = 0; i < size(); ++i) {
      if (std::ranges::binary_search(flat_, i)) continue;
      Vector& vector = vectors_[i];
      if (vector.calls != nullptr) {
        const Design::Packed packed = Pack(vector, *vector.calls);
        vector.values.resize(frame_.rows);
        AddCalls(packed.calls.data(), packed.levels, vector.values);
      }
      const double before = Length(vector.values);
      covariates.RemoveFrom(vector);
      const bool left = Length(vector.values) > 1e-8 * before;
      if (vector.calls != nullptr) vector.values = std::vector<double>();
      if (left || options_.slab.kind == SlabChoice::Kind::kNormal) continue;
      return Invalid(
          Quoted(names_[i]),
          " is a sum of the covariates of `adjust`, so a g-prior never lets it in; leave it out");
    }
    return absl::OkStatus();
  }

  // The user's coefficient i gets from each coordinate its weight in that one's recipe. `rest` has
  // what was taken from the response.
  void SetUnits(const Vector& rest, Units& units) const {
    units.StartRegression(size(), layout_.beside_intercept);
    std::vector<Units::Mix> rows;
    for (int j = 0; j < size(); ++j) {
      rows.push_back({j});
      units.scales[j] =
          std::ranges::find(vectors_[j].recipe, j, &std::pair<int, double>::first)->second;
    }
    for (int j = 0; j < size(); ++j) {
      for (const auto& [i, weight] : vectors_[j].recipe) {
        if (units.IsIntercept(i)) {
          units.intercept->weights[j] = weight;
        } else if (i != j) {
          rows[i].from.push_back(j);
          rows[i].weights.push_back(weight / units.scales[i]);
        }
      }
    }
    for (const auto& [i, weight] : rest.recipe) {
      if (!units.IsIntercept(i)) units.offsets.resize(size());
      (units.IsIntercept(i) ? units.intercept->offset : units.offsets[i]) = -weight;
    }
    std::erase_if(rows, [](const Units::Mix& mix) { return mix.from.empty(); });
    std::ranges::stable_partition(rows, [this](const Units::Mix& mix) {
      return std::ranges::binary_search(flat_, mix.coordinate);
    });
    units.SetMixes(std::move(rows), size());
  }

  const ModelFrame& frame_;
  const RegressionOptions& options_;
  Layout& layout_;
  std::vector<double> root_;  // Of the weights.
  const double unit_length_;
  const bool packs_;
  Centring centring_;
  std::vector<std::vector<double>> covariates_;  // As the user gave them.
  std::vector<Vector> vectors_;
  std::vector<std::string> names_;
  std::vector<int> starts_;  // Of each term's vectors, and their end.
  std::vector<int> flat_;    // The intercept and the covariates.
  std::vector<std::string> aliased_;
};

}  // namespace

absl::StatusOr<Basis> MakeBasis(const RegressionOptions& options, Layout& layout,
                                std::vector<double>* response, Report& report) {
  STICKY_ASSIGN_OR_RETURN(basis, Builder(options, layout).Run(response, report));
  layout.DropEmptyTerms();
  return std::move(basis);
}

}  // namespace sticky
