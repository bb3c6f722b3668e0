// The parts of the collapsed moves, each against a plain computation.
#include <gtest/gtest.h>

#include <cmath>
#include <memory>

#include "core/numerics/linear_algebra.h"
#include "core/numerics/simd.h"
#include "core/numerics/swept_quadratic.h"
#include "core/priors/zellner.h"
#include "tests/support/sampling.h"

namespace sticky::testing {
namespace {

// What is left of entry (i, i), and of linear[i], once `members` are solved for.
std::pair<double, double> Leftover(const GaussianModel& model, const std::vector<int>& members,
                                   int i) {
  const int count = static_cast<int>(members.size());
  Matrix part(count, count);
  Point weights(count);
  for (int a = 0; a < count; ++a) {
    weights[a] = model.precision(members[a], i);
    for (int b = 0; b < count; ++b) part(a, b) = model.precision(members[a], members[b]);
  }
  EXPECT_TRUE(SolveGaussian(part, {}, weights));
  std::pair left = {model.precision(i, i), model.linear[i]};
  for (int a = 0; a < count; ++a) {
    left.first -= weights[a] * model.precision(members[a], i);
    left.second -= weights[a] * model.linear[members[a]];
  }
  return left;
}

TEST(Collapsed, RandomAddsAndDropsKeepTheSchurComplements) {
  constexpr int kSize = 21;
  const GaussianModel model = RandomGaussian(kSize, 3);
  const auto prior =
      MakeZellner({Gram::Whole(std::make_shared<Matrix>(model.precision)), kSize}, 1, {});
  const std::unique_ptr<Gate> span = prior->NewGate();
  SweptQuadratic swept(kSize);
  const SweptQuadratic::Terms terms = swept.Reset();
  for (int i = 0; i < kSize; ++i) terms.diagonal[i] = model.precision(i, i);
  std::ranges::copy(model.linear, terms.linear.begin());
  Random random(1, 0);
  for (int move = 0; move < 500; ++move) {
    const auto j = static_cast<int>(random() % kSize);
    if (swept.IsActive(j)) {
      swept.Drop(j);
      span->Remove(j);
      continue;
    }
    const auto [schur, pull] = Leftover(model, swept.active(), j);
    ASSERT_NEAR(swept.diagonal()[j], schur, 1e-9);
    ASSERT_NEAR(swept.linear()[j], pull, 1e-9);
    ASSERT_NEAR(span->Share(j), std::sqrt(schur / model.precision(j, j)), 1e-9);
    std::ranges::copy(model.precision.column(j), swept.NextColumn().begin());
    swept.Add(j);
    span->Add(j);
  }
}

// Smooth curves, as spectra are: the others leave a column about 1e-10 of its square.
Matrix Spectra(int rows, int columns) {
  Random random(5, 0);
  Matrix x(rows, columns);
  for (int i = 0; i < rows; ++i) {
    for (int wave = 0; wave < 12; ++wave) {
      const double height = random.Normal() * std::pow(0.3, wave);
      for (int j = 0; j < columns; ++j) x(i, j) += height * std::cos(3.0 * wave * j / columns);
    }
    for (int j = 0; j < columns; ++j) x(i, j) += 1e-5 * random.Normal();
  }
  return x;
}

TEST(Collapsed, NearlyDependentColumnsKeepTheirSchurComplements) {
  constexpr int kSize = 60;
  Matrix x = Spectra(200, kSize);
  const Matrix gram = CrossProduct(x);
  SweptQuadratic swept(kSize);
  const SweptQuadratic::Terms terms = swept.Reset();
  for (int i = 0; i < kSize; ++i) terms.diagonal[i] = gram(i, i);
  // Spread out, as neighbours in a row would make a singular sub-model.
  for (int step = 0; step < kSize / 2; ++step) {
    const int j = 37 * step % kSize;
    std::ranges::copy(gram.column(j), swept.NextColumn().begin());
    swept.Add(j);
    // Modified Gram-Schmidt on the columns themselves keeps twice the digits.
    const double square = Dot(x.column(j), x.column(j));
    for (int i = 0; i < kSize; ++i) {
      if (swept.IsActive(i)) continue;
      AddScaled(-Dot(x.column(i), x.column(j)) / square, x.column(j), x.column(i));
      ASSERT_NEAR(swept.diagonal()[i] / Dot(x.column(i), x.column(i)), 1, 0.01) << i << " " << j;
    }
  }
}

// The third column is the first plus a thousandth of the second, and 1e-6 of something new. That
// leaves it 1e-12 of its square, and the second 1e-6.
TEST(Zellner, WhetherASubModelIsSingularDoesNotDependOnTheOrder) {
  for (const auto& [own, allowed] : {std::pair(1e-6, false), std::pair(1e-5, true)}) {
    Matrix x(3, 3);
    x(0, 0) = x(1, 1) = x(0, 2) = 1;
    x(1, 2) = 1e-3;
    x(2, 2) = own;
    const auto prior =
        MakeZellner({Gram::Whole(std::make_shared<Matrix>(CrossProduct(x))), 3}, 1, {});
    for (int last = 0; last < 3; ++last) {
      const std::unique_ptr<Gate> span = prior->NewGate();
      span->Add((last + 1) % 3);
      span->Add((last + 2) % 3);
      EXPECT_EQ(span->Share(last) > 0, allowed) << last;
    }
  }
}

TEST(Gram, EveryFormGivesThePlainProducts) {
  const LinearProblem problem = RandomClassification(1100, 7, 1, 0.75);
  const auto design = std::make_shared<Design>(1100);
  for (int j = 0; j < 7; ++j)
    design->AddDense({problem.x.column(j).begin(), problem.x.column(j).end()});
  int sparse = 0;
  for (int j = 0; j < 7; ++j) sparse += design->column(j).sparse ? 1 : 0;
  ASSERT_TRUE(sparse > 0 && sparse < 7);
  const Matrix plain = CrossProduct(problem.x);
  // Nine dense columns fill one group of streams, and leave one over.
  Design dense(1100);
  Point products(9);
  for (int j = 0; j < 9; ++j) dense.AddDense(Point(1100, j + 1.0));
  dense.TransposeTimes(Point(1100, 2.0), products);
  for (int j = 0; j < 9; ++j) EXPECT_EQ(products[j], 2200 * (j + 1));
  // The last has room for one column, and so keeps dropping them.
  for (const Gram& gram : {Gram::OfDesign(*design), Gram::OnDemand(design, Point(1100, 1.0), 1e6),
                           Gram::OnDemand(design, {}, 0)}) {
    Point column(7);
    for (const int j : {0, 3, 6, 3, 1, 2, 4, 5, 0}) {
      gram.CopyColumn(j, 2, column);
      EXPECT_NEAR(gram.Diagonal(j), plain(j, j), 1e-8);
      for (int i = 0; i < 7; ++i) {
        EXPECT_NEAR(column[i], 2 * plain(i, j), 1e-8);
        EXPECT_NEAR(gram.Entry(i, j), plain(i, j), 1e-8);
      }
    }
  }
}

}  // namespace
}  // namespace sticky::testing
