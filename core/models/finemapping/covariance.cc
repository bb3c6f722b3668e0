#include "core/models/finemapping/covariance.h"

#include <cmath>

#include "core/numerics/design.h"
#include "core/numerics/range.h"
#include "core/numerics/simd.h"

namespace sticky {

Matrix SquareOfRows(const Matrix& x, int first) {
  Design design(x.rows - first);
  for (int b = 0; b < x.columns; ++b)
    design.AddDense({x.column(b).begin() + first, x.column(b).end()});
  return design.CrossProduct(Range(0, x.columns));
}

Matrix PlainCovariance(const Locus& locus, const LocusError& error, std::span<const int> members,
                       const Matrix& ld) {
  Matrix covariance = ld;
  for (int b = 0; b < ld.rows; ++b) {
    const double noise = locus.Noise(members[b]);
    for (int a = 0; noise > 0 && a < ld.rows; ++a)
      covariance(a, b) += std::sqrt(locus.Noise(members[a]) * noise) * ld(a, b);
    covariance(b, b) += noise + error.noise + error.ridge;
  }
  return covariance;
}

// Pearson and Filon's covariance of the correlations x and y of two variants with a lead, if they
// have r with each other:  r (1 - x² - y²) - xy (1 - x² - y² - r²)/2.
Matrix PanelCovariance(const Leads& leads, std::span<const int> members, const Matrix& ld) {
  Matrix covariance(ld.rows, ld.rows);
  for (int b = 0; b < ld.rows; ++b) {
    const std::span<const double> r = ld.column(b);
    const std::span<double> column = covariance.column(b);
    for (int k = 0; k < std::ssize(leads.members()); ++k) {
      const std::span<const double> x = ld.column(k);
      const double y = x[b];
      const double strength = leads.strengths()[k];
      for (int a = 0; a < ld.rows; ++a) {
        const double rest = 1 - x[a] * x[a] - y * y;
        column[a] += strength * (r[a] * rest - x[a] * y * (rest - r[a] * r[a]) / 2);
      }
    }
    const int j = members[b];
    column[b] += leads.Left(j) * (kPanel.unseen + kPanel.own * leads.Far(j));
  }
  return covariance;
}

void AddCloseError(const Leads& leads, double kappa, std::span<const int> members, const Matrix& ld,
                   Matrix& covariance) {
  Matrix left = ld;
  std::vector<double> column(ld.rows);
  for (const std::vector<double>& all : leads.factor()) {
    for (int a = 0; a < ld.rows; ++a) column[a] = all[members[a]];
    for (int b = 0; b < ld.rows; ++b) AddScaled(-column[b], column, left.column(b));
  }
  for (int a = 0; a < ld.rows; ++a) column[a] = std::sqrt(leads.Close(members[a]));
  for (int b = 0; b < ld.rows; ++b) {
    Multiply(column, left.column(b));
    AddScaled(column[b], left.column(b), covariance.column(b));
    const int j = members[b];
    covariance(b, b) += (kPanel.unseen * kappa + kPanel.own * leads.Left(j)) * leads.Close(j);
  }
}

Matrix PolygenicCovariance(const Leads& leads, const Matrix& ld) {
  Matrix square = SquareOfRows(ld, 0);
  const std::vector<std::vector<double>>& correlations = leads.correlations();
  for (int b = 0; b < std::ssize(correlations); ++b) {
    for (int a = 0; a < std::ssize(correlations); ++a)
      square(a, b) = Dot(correlations[a], correlations[b]);
  }
  return square;
}

}  // namespace sticky
