#include "core/models/regression/design_plan.h"

#include <algorithm>
#include <utility>

#include "core/numerics/statistics.h"

namespace sticky {

// Under a flat intercept or a baseline hazard, centring leaves the model as it is and only helps
// the sampler.
DesignPlan::DesignPlan(const RegressionOptions& options, Layout& layout)
    : options_(options),
      layout_(layout),
      frame_(*layout.frame),
      family_(TraitsOf(options.family)),
      grouped_(frame_.Find(Role::kGroup) != nullptr),
      needs_basis_(!KeepsCallsPacked(layout) || (!options.adjust.empty() && family_.HasNoise())),
      centres_(layout.beside_intercept &&
               (options.standardize || family_.HasNoise() || family_.ignores_shifts)),
      keeps_counts_(!grouped_ && family_.fixed_variance &&
                    (!family_.takes_trials || frame_.Find(Role::kTrials) != nullptr ||
                     frame_.Find(Role::kOffset) != nullptr)),
      packs_(KeepsCallsPacked(layout) && family_.has_intercept && !grouped_) {}

double DesignPlan::BytesOf(const Product& product) const {
  const FrameColumn& column = frame_.predictors[product[0].variable];
  const double dense = 8.0 * frame_.rows;
  if (!column.cells->calls.empty()) return packs_ ? dense / 32 : dense;
  if (needs_basis_ || centres_ || !family_.has_intercept) return dense;
  // A column is stored dense from a quarter full. All the levels of a factor fill one column.
  return std::min(dense, 32.0 * static_cast<double>(column.cells->size()) /
                             column.classes.variable.coefficients());
}

Footprint DesignPlan::Estimate() const {
  const double rows = frame_.rows;
  const double columns = layout_.Coefficients() + (layout_.beside_intercept ? 1 : 0);
  double kept = (keeps_counts_ || !family_.has_intercept ? 80 : 32) * rows;
  double design = layout_.beside_intercept ? 8 * rows : 0;
  double released = 0;
  for (const FrameColumn& column : frame_.others)
    kept += column.part.role == Role::kLoss ? 8 * rows : 0;
  for (const FrameColumn& column : frame_.predictors) {
    if (column.cells->release && !needs_basis_)
      released += 8.0 * static_cast<double>(column.cells->numbers.size());
  }
  for (const Layout::Term& term : layout_.terms) {
    size_t mixed = term.products.size() + options_.adjust.size();
    for (const int margin : term.margins) mixed += layout_.terms[margin].products.size();
    for (const Product& product : term.products) {
      design += BytesOf(product);
      kept += static_cast<double>(400 + 2 * layout_.Name(product).size() +
                                  (needs_basis_ ? 400 + 48 * mixed : 0));
    }
  }
  // Each group adds a row, and there may be as many of them as rows.
  if (grouped_) return {columns, kept + 16 * rows * (columns + 8), design + 128 * rows, released};
  if (!family_.quadratic) return {columns, kept + design, 64 * rows, released};
  if (!Gram::IsStoredWhole(rows, columns))
    return {columns, kept + design + Gram::CacheBytes(design), 16 * rows, released};
  return {columns, kept + 8 * columns * columns, design + 16 * rows, released};
}

Design DesignPlan::Standardise(Units& units) const {
  const bool intercept = layout_.beside_intercept;
  units.StartRegression(static_cast<int>(layout_.Coefficients()) + (intercept ? 1 : 0), intercept);
  Design design(frame_.rows);
  if (intercept) design.AddDense(std::vector<double>(frame_.rows, 1.0));
  for (const Layout::Term& term : layout_.terms) {
    for (const Product& product : term.products) {
      const FrameColumn& source = frame_.predictors[product[0].variable];
      const int j = design.columns();
      const bool packed = !source.cells->calls.empty();
      if (centres_ || options_.standardize || packed) {
        std::vector<double> column = frame_.Dense(source, product[0].level);
        const Moments moments = SampleMoments(column);
        const double centre = centres_ ? moments.mean : 0;
        const double scale = units.scales[j] = options_.standardize ? 1 / moments.sd : 1;
        for (double& value : column) value = (value - centre) * scale;
        if (units.intercept) units.intercept->weights[j] = -centre * scale;
        packed ? design.AddPacked(frame_.Pack(source, scale, -centre * scale))
               : design.AddDense(std::move(column));
      } else {
        std::vector<int> rows;
        std::vector<double> values;
        frame_.ForEach(source, product[0].level, [&](int row, double value) {
          if (value == 0) return;
          rows.push_back(row);
          values.push_back(value);
        });
        design.AddSparse(std::move(rows), std::move(values));
      }
      if (source.cells->release) source.cells->release();
    }
  }
  return design;
}

absl::StatusOr<Basis> DesignPlan::Build(std::vector<double>* response, Report& report) const {
  if (needs_basis_) return MakeBasis(options_, layout_, response, report);
  Basis basis{Standardise(report.units)};
  if (response == nullptr) return basis;
  const Moments moments = SampleMoments(*response);
  basis.response_sd = moments.sd;
  if (report.units.intercept) {
    report.units.intercept->offset = moments.mean;
    for (double& value : *response) value -= moments.mean;
  }
  return basis;
}

}  // namespace sticky
