#include "core/models/finemapping/quadratic.h"

#include <utility>

#include "core/models/finemapping/covariance.h"
#include "core/numerics/linear_algebra.h"
#include "core/numerics/simd.h"

namespace sticky {
namespace {

constexpr int kLongestRun = 1400;
constexpr double kLeastNoise = 1e-5;

// With S the slopes of the variants on the leads, the mean of z is R[,L] Sb + Cb. Every run sees
// all of Sb, but only its own part of Cb. So a lead and its partners are alike to the other runs.
class Builder {
 public:
  Builder(const Locus& locus, const LocusError& error, const SignalPrior& prior)
      : locus_(locus),
        error_(error),
        leads_(locus, error, prior),
        corrected_(leads_),
        slopes_(corrected_.Slopes()),
        of_leads_(count(), count() + 1),
        crossed_(count(), std::vector<double>(locus.size())),
        precision_(std::make_shared<Matrix>(locus.size(), locus.size())),
        linear_(locus.size()) {}

  std::optional<LocusQuadratic> Run() && {
    // The leads' own z-scores count once.
    for (int given = 0; const std::vector<int>& run : locus_.Runs(kLongestRun)) {
      if (!Add(leads_.Before(run), std::exchange(given, count()))) return std::nullopt;
    }
    for (int k = 0; k < count(); ++k) {
      std::vector<double> products = crossed_[k];
      for (int m = 0; m < count(); ++m) AddScaled(of_leads_(k, m), slopes_[m], products);
      for (int j = 0; j < locus_.size(); ++j) {
        AddScaled(products[j], slopes_[k], precision_->column(j));
        AddScaled(slopes_[k][j], crossed_[k], precision_->column(j));
      }
      AddScaled(of_leads_(k, count()), slopes_[k], linear_);
    }
    return LocusQuadratic{Gram::Whole(std::move(precision_)), std::move(linear_)};
  }

 private:
  int count() const { return static_cast<int>(slopes_.size()); }

  Matrix Covariance(std::span<const int> members, const Matrix& ld) const {
    Matrix covariance = PlainCovariance(locus_, error_, members, ld);
    if (error_.ld > 0)
      AddScaled(error_.ld, PanelCovariance(leads_, members, ld).values, covariance.values);
    if (error_.polygenic > 0) {
      AddScaled(error_.polygenic, PolygenicCovariance(leads_, locus_.ld.Part(members)).values,
                covariance.values);
    }
    for (int b = 0; b < ld.rows; ++b) covariance(b, b) += error_.excess[members[b]] + kLeastNoise;
    return covariance;
  }

  // Adds the likelihood of the members' z-scores, given the first few of them.
  bool Add(const std::vector<int>& members, int given) {
    Matrix design = corrected_.Part(members);
    const std::optional<Cholesky> factor = Cholesky::Of(Covariance(members, design));
    if (!factor) return false;
    const int size = design.columns++;
    for (const int j : members) design.values.push_back(locus_.z[j]);
    if (given == size) return true;
    for (int b = count(); b < size; ++b) {
      for (int k = 0; k < count(); ++k)
        AddScaled(-slopes_[k][members[b]], design.column(k), design.column(b));
    }
    factor->Whiten(design);
    const Matrix products = SquareOfRows(design, given);
    for (int k = 0; k < count(); ++k) {
      for (int m = 0; m < count(); ++m) of_leads_(k, m) += products(k, m);
      of_leads_(k, count()) += products(k, size);
    }
    for (int b = count(); b < size; ++b) {
      for (int k = 0; k < count(); ++k) crossed_[k][members[b]] = products(k, b);
      for (int a = count(); a < size; ++a) (*precision_)(members[a], members[b]) = products(a, b);
      linear_[members[b]] = products(size, b);
    }
    return true;
  }

  const Locus& locus_;
  const LocusError& error_;
  const Leads leads_;
  const Leads::Corrected corrected_;
  const std::vector<std::vector<double>> slopes_;
  // The products under Σ⁻¹ of the leads' columns: with themselves and z, and with C.
  Matrix of_leads_;
  std::vector<std::vector<double>> crossed_;
  std::shared_ptr<Matrix> precision_;
  std::vector<double> linear_;
};

}  // namespace

std::optional<LocusQuadratic> AllowForError(const Locus& locus, const LocusError& error,
                                            const SignalPrior& prior) {
  if (error.IsNone() && error.polygenic + error.ridge == 0 && locus.noise.empty())
    return LocusQuadratic{locus.ld, locus.z};
  return Builder(locus, error, prior).Run();
}

}  // namespace sticky
