#include "core/priors/prior_inclusion.h"

#include <gmock/gmock.h>

#include <array>
#include <bit>
#include <cmath>

#include "core/priors/beta_binomial.h"
#include "core/priors/term_symmetry.h"
#include "tests/support/sampling.h"

namespace sticky::testing {
namespace {

using Terms = std::vector<TermStructure::Term>;

// Main effects, and each of their pairs and triples with this probability.
TermStructure RandomTerms(int mains, double pairs, double triples, Random& random) {
  Terms terms;
  std::vector<unsigned> masks;
  for (const int order : {1, 2, 3}) {
    for (unsigned mask = 1; mask < 1U << mains; ++mask) {
      if (std::popcount(mask) != order ||
          random.Uniform() > std::array{1.0, pairs, triples}[order - 1])
        continue;
      terms.push_back({static_cast<int>(masks.size()), 1});
      for (int t = 0; t < std::ssize(masks); ++t) {
        if ((masks[t] & ~mask) == 0) terms.back().margins.push_back(t);
      }
      masks.push_back(mask);
    }
  }
  return TermStructure(terms);
}

// Four of the standard errors that sampling aims for.
void ExpectOdds(std::optional<double> found, double exact) {
  const double p = found.value_or(0);
  EXPECT_NEAR(std::log(p / (1 - p)), std::log(exact / (1 - exact)), 0.04) << p << " for " << exact;
}

TEST(PriorInclusion, AgreesWithEnumeration) {
  Random random(2, 0);
  for (int trial = 0; trial < 60; ++trial) {
    const TermStructure terms =
        RandomTerms(4, trial % 3 == 0 ? 1 : 0.5, trial % 4 == 0 ? 0.5 : trial % 9 == 0, random);
    const int count = terms.count();
    const bool beta = trial % 2 == 0;
    std::vector<double> odds(count, 1);
    for (double& own : odds) own = beta || random.Uniform() < 0.8 ? 1 : 0.3;
    Mixture exact(count);
    for (unsigned in = 0; in < 1U << count; ++in) {
      const int size = std::popcount(in);
      double weight = beta ? std::beta(2 + size, 3 + count - size) : 1;
      Point point(count);
      for (int t = 0; t < count; ++t) {
        if ((in >> t & 1) == 0) continue;
        point[t] = 1;
        weight *= odds[t];
        for (const int margin : terms[t].margins) weight *= in >> margin & 1;
      }
      if (weight > 0) exact.Add(std::log(weight), point);
    }
    const BetaBinomial sized(2, 3, count);
    const Weights plain;
    const auto found = PriorInclusions(terms, odds, beta ? sized : plain);
    const std::vector<double> wanted = exact.Finish().inclusion;
    for (int t = 0; t < count; ++t) EXPECT_NEAR(found[t].value_or(-1), wanted[t], 1e-12) << trial;
  }
}

// For `.^3` on seven variables: the inclusions of a main effect, a pair and a triple. It goes
// through every graph of pairs on each number of main effects, whose triangles are the free
// triples.
std::array<double, 3> CubeByGraphs(const std::function<double(int size)>& weight) {
  constexpr int kMains = 7;
  const auto choose = [](int n, int k) { return 1 / ((n + 1) * std::beta(k + 1, n - k + 1)); };
  double total = 0;
  std::array<double, 3> sums{};
  for (int mains = 0; mains <= kMains; ++mains) {
    const auto edge = [](int a, int b) { return 1U << (b * (b - 1) / 2 + a); };
    std::vector<unsigned> triangles;
    for (int c = 0; c < mains; ++c) {
      for (int b = 0; b < c; ++b) {
        for (int a = 0; a < b; ++a) triangles.push_back(edge(a, b) | edge(a, c) | edge(b, c));
      }
    }
    std::map<std::pair<int, int>, double> graphs;
    for (unsigned in = 0; in < edge(0, mains); ++in) {
      const auto is_whole = [in](unsigned triangle) { return (triangle & ~in) == 0; };
      ++graphs[{std::popcount(in), static_cast<int>(std::ranges::count_if(triangles, is_whole))}];
    }
    for (const auto& [shape, ways] : graphs) {
      const auto [pairs, free] = shape;
      for (int triples = 0; triples <= free; ++triples) {
        const double mass =
            choose(kMains, mains) * ways * choose(free, triples) * weight(mains + pairs + triples);
        total += mass;
        sums = {sums[0] + mass * mains, sums[1] + mass * pairs, sums[2] + mass * triples};
      }
    }
  }
  return {sums[0] / total / 7, sums[1] / total / 21, sums[2] / total / 35};
}

// Under Beta(1, 1) the mass is near the empty model and near the full one. Under Beta(1, 300) a
// triple has a probability of about 10⁻¹⁴.
TEST(PriorInclusion, HasRelativeAccuracyWhereItCannotBeCounted) {
  Random random(0, 0);
  const TermStructure terms = RandomTerms(7, 1, 1, random);
  const auto expect = [&](double odds, const Weights& weights, const std::array<double, 3>& exact) {
    const auto found = PriorInclusions(terms, std::vector<double>(63, odds), weights);
    for (int t = 0; t < 63; ++t) ExpectOdds(found[t], exact[t < 7 ? 0 : (t < 28 ? 1 : 2)]);
  };
  for (const double b : {1, 12, 300}) {
    expect(1, BetaBinomial(1, b, 63),
           CubeByGraphs([b](int size) { return std::beta(1 + size, b + 63 - size); }));
  }
  for (const double odds : {0.01, 0.4, 1.0})
    expect(odds, Weights(), CubeByGraphs([odds](int size) { return std::pow(odds, size); }));
}

// So many separate a * b, each of which has five sub-models.
TermStructure SeparateProducts(int count) {
  Terms terms;
  terms.reserve(3 * static_cast<size_t>(count));
  for (int t = 0; t < 3 * count; ++t)
    terms.push_back(
        {t, 1, t < 2 * count ? std::vector<int>() : std::vector{t - 2 * count, t - count}});
  return TermStructure(terms);
}

TEST(PriorInclusion, IsSampledWithoutSymmetry) {
  const auto found = PriorInclusions(SeparateProducts(30), std::vector<double>(90, 1), Weights());
  for (int t = 0; t < 90; ++t) ExpectOdds(found[t], t < 60 ? 0.6 : 0.2);
}

// Each product is all but wholly in or wholly out, which draws of single terms never are.
TEST(PriorInclusion, IsWithheldWhereTheDrawsDisagree) {
  std::vector<double> odds(90, 0.01);
  std::fill(odds.begin() + 60, odds.end(), 1e4);
  EXPECT_THAT(PriorInclusions(SeparateProducts(30), odds, Weights()),
              ::testing::Each(std::nullopt));
}

// In a triangle and in a hexagon of pairs, every main effect has two neighbours.
TEST(TermSymmetry, JoinsOnlyWhatAnExchangeMaps) {
  Terms terms;
  terms.reserve(18);
  for (int t = 0; t < 9; ++t) terms.push_back({t, 1});
  for (int t = 0; t < 9; ++t)
    terms.push_back({9 + t, 1, {t, t < 3 ? (t + 1) % 3 : 3 + (t - 2) % 6}});
  EXPECT_THAT(FirstOfItsKind(TermStructure(terms), std::vector<double>(18, 1)),
              ::testing::ElementsAre(0, 0, 0, 3, 4, 5, 6, 7, 8, 9, 9, 9, 12, 13, 14, 15, 16, 17));
}

}  // namespace
}  // namespace sticky::testing
