#include "server/convert/model.h"

#include <utility>

#include "core/checks.h"
#include "core/models/density.h"
#include "core/models/gaussian.h"
#include "core/models/image.h"
#include "core/models/precision_matrix.h"
#include "core/models/sde_network.h"
#include "server/convert/finemapping.h"
#include "server/convert/regression.h"
#include "server/convert/table.h"
#include "sticky/v1/constants.h"

namespace sticky {
namespace {

absl::StatusOr<Matrix> ToMatrix(absl::string_view field, const v1::Matrix& message) {
  if (message.rows() < 1 || message.columns() < 1) {
    return Invalid(field, " has ", message.rows(), " rows and ", message.columns(),
                   " columns; it needs at least one of each");
  }
  if (int64_t{message.rows()} * message.columns() != message.values_size()) {
    return Invalid(field, " has ", message.rows(), " rows and ", message.columns(),
                   " columns, but ", message.values_size(), " values");
  }
  Matrix matrix(message.rows(), message.columns());
  for (int i = 0; i < matrix.rows; ++i) {
    for (int j = 0; j < matrix.columns; ++j) matrix(i, j) = message.values(i * matrix.columns + j);
  }
  return matrix;
}

Atoms ToAtoms(const v1::Atoms& message) {
  return {ToVector(message.locations()), message.spacing()};
}

absl::StatusOr<Target> ToTarget(const v1::GaussianMixture& m, const Supervisor& supervisor) {
  STICKY_ASSIGN_OR_RETURN(means, ToMatrix("means", m.means()));
  STICKY_ASSIGN_OR_RETURN(precision,
                          m.has_precision() ? ToMatrix("precision", m.precision()) : Matrix());
  return MakeMixtureTarget(means, ToVector(m.weights()),
                           {.precision = std::move(precision),
                            .linear = {},
                            .kappa = ToVector(m.kappa()),
                            .names = ToVector(m.names()),
                            .atoms = ToAtoms(m.atoms())},
                           supervisor);
}

absl::StatusOr<Target> ToTarget(const v1::GaussianTarget& message, const Supervisor& supervisor) {
  GaussianModel model{.precision = {},
                      .linear = ToVector(message.linear()),
                      .kappa = ToVector(message.kappa()),
                      .names = ToVector(message.names()),
                      .atoms = ToAtoms(message.atoms())};
  if (message.has_sparse_precision()) {
    const v1::SparseMatrix& sparse = message.sparse_precision();
    return MakeGaussianTarget(
        {sparse.size(), ToSpan(sparse.rows()), ToSpan(sparse.columns()), ToSpan(sparse.values())},
        std::move(model), supervisor);
  }
  STICKY_ASSIGN_OR_RETURN(precision, ToMatrix("precision", message.precision()));
  model.precision = std::move(precision);
  return MakeGaussianTarget(std::move(model), supervisor);
}

absl::StatusOr<Target> ToTarget(const v1::SdeNetwork& m, const Supervisor& supervisor) {
  STICKY_ASSIGN_OR_RETURN(table, ToTable(m.trajectories()));
  return MakeSdeNetworkTarget(
      table,
      {.mean_reversion = m.mean_reversion(),
       .noise_sd = If(m.has_noise_sd(), m.noise_sd()),
       .inclusion_probability = If(m.has_inclusion_probability(), m.inclusion_probability()),
       .slab_sd = If(m.has_slab_sd(), m.slab_sd())},
      supervisor);
}

absl::StatusOr<Target> ToTarget(const v1::Image& m, const Supervisor& supervisor) {
  STICKY_ASSIGN_OR_RETURN(pixels, ToMatrix("pixels", m.pixels()));
  return MakeImageTarget({.pixels = std::move(pixels),
                          .noise_sd = If(m.has_noise_sd(), m.noise_sd()),
                          .smoothness = If(m.has_smoothness(), m.smoothness()),
                          .shrinkage = If(m.has_shrinkage(), m.shrinkage()),
                          .kappa = If(m.has_kappa(), m.kappa())},
                         supervisor);
}

absl::StatusOr<Target> ToTarget(const v1::PrecisionMatrix& m, const Supervisor& supervisor) {
  STICKY_ASSIGN_OR_RETURN(table, ToTable(m.observations()));
  return MakePrecisionMatrixTarget(
      table,
      {.inclusion_probability = If(m.has_inclusion_probability(), m.inclusion_probability()),
       .slab_sd = If(m.has_slab_sd(), m.slab_sd()),
       .standardize = !m.no_standardize(),
       .ignore = ToVector(m.ignore()),
       .drop_incomplete = m.drop_incomplete()},
      supervisor);
}

absl::StatusOr<Target> ToTarget(const v1::Density& m, const Supervisor& supervisor) {
  STICKY_ASSIGN_OR_RETURN(table, ToTable(m.table()));
  DensityModel model{.table = std::move(table), .row_term = m.row_term(), .term = m.term()};
  for (const v1::Density::Parameter& p : m.parameters()) {
    model.parameters.push_back(
        {p.name(), p.has_kappa() ? p.kappa() : kNeverSticks, If(p.has_start(), p.start())});
  }
  return MakeDensityTarget(model, supervisor);
}

absl::StatusOr<Target> ToTarget(v1::ModelSpec& spec, const Supervisor& supervisor,
                                const v1::Model* stored) {
  switch (spec.kind_case()) {
    case v1::ModelSpec::kGaussian:
      return ToTarget(spec.gaussian(), supervisor);
    case v1::ModelSpec::kRegression:
      return sticky::ToTarget(*spec.mutable_regression(), supervisor, stored);
    case v1::ModelSpec::kSdeNetwork:
      return ToTarget(spec.sde_network(), supervisor);
    case v1::ModelSpec::kImage:
      return ToTarget(spec.image(), supervisor);
    case v1::ModelSpec::kPrecisionMatrix:
      return ToTarget(spec.precision_matrix(), supervisor);
    case v1::ModelSpec::kMixture:
      return ToTarget(spec.mixture(), supervisor);
    case v1::ModelSpec::kDensity:
      return ToTarget(spec.density(), supervisor);
    case v1::ModelSpec::kFinemapping:
      return sticky::ToTarget(spec.finemapping(), supervisor);
    case v1::ModelSpec::KIND_NOT_SET:
      break;
  }
  return Invalid("the model has no kind that this server knows; set one, such as regression");
}

std::vector<v1::Table*> TablesOf(v1::ModelSpec& spec) {
  if (spec.has_regression())
    return {spec.mutable_regression()->mutable_table(),
            spec.mutable_regression()->mutable_variable_priors()};
  if (spec.has_density()) return {spec.mutable_density()->mutable_table()};
  if (spec.has_sde_network()) return {spec.mutable_sde_network()->mutable_trajectories()};
  if (spec.has_precision_matrix()) return {spec.mutable_precision_matrix()->mutable_observations()};
  return {};
}

// The codes have the API's numbers. Each run of them is checked at its end.
static_assert(static_cast<int>(Warning::Code::kRowsDropped) == v1::Warning::ROWS_DROPPED);
static_assert(static_cast<int>(Warning::Code::kLdRepaired) == v1::Warning::LD_REPAIRED);
static_assert(static_cast<int>(Warning::Code::kUnevenSamples) == v1::Warning::UNEVEN_SAMPLES);
static_assert(static_cast<int>(Warning::Code::kSlabConflict) == v1::Warning::SLAB_CONFLICT);

}  // namespace

v1::Warning ToMessage(const Warning& warning) {
  v1::Warning message;
  message.set_code(static_cast<v1::Warning::Code>(warning.code));
  message.set_message(warning.message);
  message.mutable_names()->Assign(warning.names.begin(), warning.names.end());
  return message;
}

absl::Status MergePiece(v1::ModelSpec piece, v1::ModelSpec& spec) {
  if (spec.kind_case() != 0 && piece.kind_case() != 0 && piece.kind_case() != spec.kind_case()) {
    return Invalid("the pieces of an upload are of different kinds of model");
  }
  std::vector<v1::Table> parts;
  for (v1::Table* table : TablesOf(piece)) table->Swap(&parts.emplace_back());
  spec.MergeFrom(piece);
  for (size_t k = 0; k < parts.size(); ++k)
    STICKY_RETURN_IF_ERROR(AppendColumns(std::move(parts[k]), *TablesOf(spec)[k]));
  return absl::OkStatus();
}

absl::StatusOr<PreparedModel> PrepareModel(v1::ModelSpec spec, const Supervisor& supervisor,
                                           const v1::Model* stored) {
  if (spec.display_name().size() > kLongestName) {
    return Invalid("display_name is longer than ", kLongestName, " bytes");
  }
  STICKY_ASSIGN_OR_RETURN(target, ToTarget(spec, supervisor, stored));
  v1::Model description;
  description.set_display_name(spec.display_name());
  description.set_kind(v1::ModelSpec::descriptor()->FindFieldByNumber(spec.kind_case())->name());
  description.set_api_revision(v1::kLatestRevision);
  description.set_dimension(target.dimension());
  description.set_observations(target.report.observations);
  *description.mutable_warnings() = spec.finemapping().notes();
  for (const Warning& warning : target.report.warnings)
    *description.add_warnings() = ToMessage(warning);
  return PreparedModel{std::move(description), std::make_shared<Target>(std::move(target))};
}

}  // namespace sticky
