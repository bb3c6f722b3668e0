#include "core/models/finemapping/quadratic.h"

#include <utility>

#include "core/models/finemapping/covariance.h"
#include "core/numerics/linear_algebra.h"
#include "core/numerics/range.h"
#include "core/numerics/simd.h"

namespace sticky {
namespace {

constexpr int kLongestRun = 1400;
constexpr double kLeastNoise = 1e-5;

class Builder {
 public:
  Builder(const Locus& locus, const LocusError& error, const SignalPrior& prior)
      : locus_(locus),
        error_(error),
        leads_(locus, error, prior),
        corrected_(leads_),
        precision_(std::make_shared<Matrix>(locus.size(), locus.size())),
        linear_(locus.size()) {}

  std::optional<LocusQuadratic> Run() && {
    const std::vector<int>& leads = leads_.members();
    if (!leads.empty() &&
        !Add(leads, corrected_.Part(leads), corrected_.OfLeads(), Range(0, locus_.size()), 0))
      return std::nullopt;
    for (const std::vector<int>& run : locus_.Runs(kLongestRun)) {
      const std::vector<int> members = leads_.Before(run);
      const Matrix ld = corrected_.Part(members);
      if (!Add(members, ld, ld, members, leads.size())) return std::nullopt;
    }
    return LocusQuadratic{Gram::Whole(std::move(precision_)), std::move(linear_)};
  }

 private:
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

  // Adds the likelihood of the members' z-scores, given the first few of them. Their mean is
  // `design` times the effects of the `variants`.
  bool Add(std::span<const int> members, const Matrix& ld, Matrix design,
           std::span<const int> variants, size_t given) {
    const std::optional<Cholesky> factor = Cholesky::Of(Covariance(members, ld));
    if (!factor) return false;
    const int count = design.columns++;
    for (const int j : members) design.values.push_back(locus_.z[j]);
    factor->Whiten(design);
    if (given == members.size()) return true;
    const Matrix products = SquareOfRows(design, static_cast<int>(given));
    for (int b = 0; b < count; ++b) {
      for (int a = 0; a < count; ++a) (*precision_)(variants[a], variants[b]) += products(a, b);
      linear_[variants[b]] += products(count, b);
    }
    return true;
  }

  const Locus& locus_;
  const LocusError& error_;
  const Leads leads_;
  const Leads::Corrected corrected_;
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
