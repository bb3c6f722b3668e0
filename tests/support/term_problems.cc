#include "tests/support/term_problems.h"

#include <Eigen/Dense>
#include <array>
#include <cmath>

#include "core/models/regression/regression.h"
#include "core/numerics/statistics.h"

namespace sticky::testing {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr int kRows = 24;
constexpr double kSlabSd = 0.8;

struct Term {
  std::vector<int> columns;
  unsigned margins = 0;  // A bit for each term.
  bool flat = false;
};

struct Model {
  MatrixXd x;  // With the intercept first.
  VectorXd y;
  std::vector<Term> terms;
  bool hyper_g = false;
};

MatrixXd Rest(const MatrixXd& x, const MatrixXd& on) {
  return x - on * on.colPivHouseholderQr().solve(x);
}

// The precision of the prior of the chosen columns' coefficients, which follow the flat ones, and
// the log of its constant. A normal slab is a prior on each term's own part of the predictor.
std::pair<MatrixXd, double> NormalPrior(const Model& model, unsigned in, const MatrixXd& chosen) {
  MatrixXd parts = MatrixXd::Ones(kRows, chosen.cols());
  MatrixXd precision = MatrixXd::Zero(chosen.cols(), chosen.cols());
  double log_constant = 0;
  for (int t = 0, at = 1; t < std::ssize(model.terms); ++t) {
    if ((in >> t & 1) == 0) continue;
    std::vector<int> below = {0};
    for (int m = 0; m < t; ++m) {
      if ((model.terms[t].margins >> m & 1) != 0)
        below.insert(below.end(), model.terms[m].columns.begin(), model.terms[m].columns.end());
    }
    const MatrixXd own =
        Rest(model.x(Eigen::all, model.terms[t].columns), model.x(Eigen::all, below));
    const auto size = static_cast<int>(own.cols());
    const MatrixXd block = own.transpose() * own * size / (kSlabSd * kSlabSd * (kRows - 1));
    parts.middleCols(at, size) = own;
    precision.block(at, at, size, size) = block;
    log_constant += std::log(block.determinant()) / 2;
    at += size;
  }
  const MatrixXd map = parts.colPivHouseholderQr().solve(chosen);
  return {map.transpose() * precision * map, log_constant};
}

Exact Enumerate(const Model& model) {
  const auto width = static_cast<int>(model.x.cols());
  Mixture mixture(width);
  for (unsigned in = 0; in < 1U << model.terms.size(); ++in) {
    std::vector<int> columns = {0};
    std::vector<int> flat = {0};
    bool allowed = true;
    double selectable = 0;
    double size = 0;
    for (size_t t = 0; t < model.terms.size(); ++t) {
      const Term& term = model.terms[t];
      const bool own = (in >> t & 1) != 0;
      allowed = allowed && (own ? (term.margins & ~in) == 0 : !term.flat);
      selectable += term.flat ? 0 : 1;
      size += own && !term.flat ? 1 : 0;
      if (own) columns.insert(columns.end(), term.columns.begin(), term.columns.end());
      if (term.flat) flat.push_back(term.columns[0]);
    }
    if (!allowed) continue;
    const MatrixXd x = model.x(Eigen::all, columns);
    const auto add = [&](const MatrixXd& prior, double log_weight) {
      const MatrixXd variance = (x.transpose() * x + prior).inverse();
      const VectorXd mean = variance * x.transpose() * model.y;
      Point means(width);
      Point variances(width);
      for (int k = 0; k < x.cols(); ++k) {
        means[columns[k]] = mean[k];
        variances[columns[k]] = variance(k, k);
      }
      mixture.Add(log_weight + std::log(std::beta(1 + size, 1 + selectable - size)) +
                      (std::log(variance.determinant()) + model.y.dot(x * mean)) / 2,
                  means, variances);
    };
    if (!model.hyper_g) {
      std::apply(add, NormalPrior(model, in, x));
      continue;
    }
    const MatrixXd rest = Rest(x, model.x(Eigen::all, flat));
    MatrixXd regular = rest.transpose() * rest;
    for (int k = 0; k < x.cols(); ++k)
      regular(k, k) += static_cast<double>(std::ranges::count(flat, columns[k]));
    for (int step = -150; step < 300; ++step) {
      const double g = std::exp(step / 10.0);
      add(rest.transpose() * rest / g,
          std::log(regular.determinant()) / 2 + (1 - size / 2) * std::log(g) - 1.5 * std::log1p(g));
    }
  }
  return mixture.Finish();
}

Problem Make(RegressionOptions options, bool factor) {
  const Matrix data = RandomRegression(kRows, 3, 4).x;
  Model model{MatrixXd::Ones(kRows, factor ? 7 : 5), VectorXd(kRows), {}, !options.adjust.empty()};
  Table table = {{"a", data.column(0), {}},
                 {"b", data.column(1), {}},
                 {"c", data.column(2), {}},
                 {"f", {}, {}}};
  const Moments first = SampleMoments(data.column(0));
  const Moments second = SampleMoments(data.column(1));
  Random random(3, 0);
  for (int row = 0; row < kRows; ++row) {
    const double a = data(row, 0);
    const double b = data(row, 1);
    const double v = row % 4 == 1 ? 1 : 0;
    const double w = row % 4 == 2 ? 1 : 0;
    table[3].labels.emplace_back(std::array{"u", "v", "w", "u"}[row % 4]);
    if (factor) {
      model.x.row(row) << 1, a, v, w, b, a * v, a * w;
    } else {
      model.x.row(row) << 1, a, b, data(row, 2), a * b;
    }
    const double z = (a - first.mean) / first.sd;
    model.y[row] =
        2 + z * (0.2 + (factor ? v : 0.45 * (b - second.mean) / second.sd)) + random.Normal();
  }
  model.terms = factor ? std::vector<Term>{{{1}}, {{2, 3}}, {{4}}, {{5, 6}, 3}}
                       : std::vector<Term>{{{1}}, {{2}}, {{3}, 0, model.hyper_g}, {{4}, 3}};
  table.push_back({"y", {model.y.data(), kRows}, {}});
  options.formula = factor ? "y ~ a * f + b" : "y ~ a * b + c";
  options.noise_sd = 1;
  if (!model.hyper_g) options.slab.parameter = kSlabSd;
  return {Share(MakeRegressionTarget(table, options)), [model] { return Enumerate(model); }, 3};
}

}  // namespace

Problem Hereditary() { return Make({}, false); }
Problem WholeTerms() { return Make({}, true); }
Problem HyperG() {
  RegressionOptions options;
  options.slab.kind = SlabChoice::Kind::kHyperG;
  options.adjust = {"c"};
  return Make(options, false);
}

}  // namespace sticky::testing
