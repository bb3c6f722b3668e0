#include "client/upload.h"

#include <malloc.h>

#include <string>
#include <utility>

namespace sticky::client {
namespace {

using Spec = v1::ModelSpec;

constexpr size_t kPieceBytes = size_t{1} << 20;
constexpr int kPiecesPerTrim = 32;

size_t Bytes(double /*value*/) { return 8; }
size_t Bytes(int32_t /*value*/) { return 10; }
size_t Bytes(const std::string& text) { return text.size() + 4; }

size_t Bytes(const google::protobuf::Message& item) { return item.ByteSizeLong() + 4; }

// Moves the bulk of a spec into pieces. A `field` is a function that finds a field in any spec.
class Splitter {
 public:
  Splitter(Spec& spec, const std::function<bool(Spec)>& send) : spec_(spec), send_(send) {}

  template <typename Field>
  void Values(const Field& field) {
    const auto values = std::move(*field(spec_));
    field(spec_)->Clear();
    Copy(values, [&] { return field(piece_); });
  }

  template <typename Field>
  void Table(const Field& field) {
    v1::Table table;
    table.Swap(field(spec_));
    for (v1::Column& source : *table.mutable_columns()) {
      v1::Column column;
      column.Swap(&source);
      if (bytes_ >= kPieceBytes) Flush();
      v1::Column& head = *field(piece_)->add_columns();
      head.set_name(column.name());
      head.set_sparse(column.sparse());
      head.set_ordered(column.ordered());
      head.set_derived(column.derived());
      head.set_alleles(column.alleles());
      bytes_ += Bytes(column.name()) + Bytes(column.calls()) + Bytes(column.alleles()) + 12;
      if (!column.calls().empty()) head.set_calls(std::move(*column.mutable_calls()));
      const auto current = [&] {
        v1::Table& part = *field(piece_);
        if (part.columns().empty()) part.add_columns()->set_continued(true);
        return part.mutable_columns(part.columns_size() - 1);
      };
      Copy(column.numbers(), [&] { return current()->mutable_numbers(); });
      Copy(column.rows(), [&] { return current()->mutable_rows(); });
      Copy(column.labels(), [&] { return current()->mutable_labels(); });
      Copy(column.levels(), [&] { return current()->mutable_levels(); });
    }
  }

  // Sends what is left of the spec with the last piece.
  void Finish() {
    piece_.MergeFrom(spec_);
    Flush();
  }

 private:
  template <typename Repeated, typename Destination>
  void Copy(const Repeated& values, const Destination& destination) {
    for (auto begin = values.begin(); begin != values.end() && open_;) {
      if (bytes_ >= kPieceBytes) Flush();
      auto end = begin;
      while (end != values.end() && bytes_ < kPieceBytes) bytes_ += Bytes(*end++);
      destination()->Add(begin, end);
      begin = end;
    }
  }

  void Flush() {
    open_ = open_ && send_(std::move(piece_));
    piece_ = {};
    bytes_ = 0;
    // Or the allocator keeps what was sent, beside the copy of a server in this process.
    if (++pieces_ % kPiecesPerTrim == 0) malloc_trim(0);
  }

  Spec& spec_;
  const std::function<bool(Spec)>& send_;
  Spec piece_;
  size_t bytes_ = 0;
  int pieces_ = 0;
  bool open_ = true;
};

void SplitGaussian(const v1::GaussianTarget& target, Splitter& split) {
  if (target.has_precision()) {
    split.Values(
        [](Spec& s) { return s.mutable_gaussian()->mutable_precision()->mutable_values(); });
  }
  if (target.has_sparse_precision()) {
    const auto sparse = [](Spec& s) { return s.mutable_gaussian()->mutable_sparse_precision(); };
    split.Values([&](Spec& s) { return sparse(s)->mutable_rows(); });
    split.Values([&](Spec& s) { return sparse(s)->mutable_columns(); });
    split.Values([&](Spec& s) { return sparse(s)->mutable_values(); });
  }
  if (target.has_atoms()) {
    split.Values(
        [](Spec& s) { return s.mutable_gaussian()->mutable_atoms()->mutable_locations(); });
  }
  split.Values([](Spec& s) { return s.mutable_gaussian()->mutable_linear(); });
  split.Values([](Spec& s) { return s.mutable_gaussian()->mutable_kappa(); });
  split.Values([](Spec& s) { return s.mutable_gaussian()->mutable_names(); });
}

void SplitRegression(Splitter& split) {
  split.Table([](Spec& s) { return s.mutable_regression()->mutable_table(); });
  split.Table([](Spec& s) { return s.mutable_regression()->mutable_variable_priors(); });
  split.Values([](Spec& s) { return s.mutable_regression()->mutable_sets(); });
  split.Values([](Spec& s) { return s.mutable_regression()->mutable_always(); });
  split.Values([](Spec& s) { return s.mutable_regression()->mutable_ignore(); });
}

void SplitFineMapping(const v1::FineMapping& model, Splitter& split) {
  if (model.has_ld())
    split.Values([](Spec& s) { return s.mutable_finemapping()->mutable_ld()->mutable_values(); });
  split.Values([](Spec& s) { return s.mutable_finemapping()->mutable_calls(); });
  split.Values([](Spec& s) { return s.mutable_finemapping()->mutable_names(); });
}

}  // namespace

void SplitForUpload(Spec spec, const std::function<bool(Spec)>& send) {
  Splitter split(spec, send);
  switch (spec.kind_case()) {
    case Spec::kGaussian:
      SplitGaussian(spec.gaussian(), split);
      break;
    case Spec::kRegression:
      SplitRegression(split);
      break;
    case Spec::kSdeNetwork:
      split.Table([](Spec& s) { return s.mutable_sde_network()->mutable_trajectories(); });
      break;
    case Spec::kImage:
      split.Values([](Spec& s) { return s.mutable_image()->mutable_pixels()->mutable_values(); });
      break;
    case Spec::kPrecisionMatrix:
      split.Table([](Spec& s) { return s.mutable_precision_matrix()->mutable_observations(); });
      break;
    case Spec::kMixture:
      split.Values([](Spec& s) { return s.mutable_mixture()->mutable_means()->mutable_values(); });
      split.Values([](Spec& s) { return s.mutable_mixture()->mutable_weights(); });
      if (!spec.mixture().has_precision()) break;
      split.Values(
          [](Spec& s) { return s.mutable_mixture()->mutable_precision()->mutable_values(); });
      break;
    case Spec::kDensity:
      split.Table([](Spec& s) { return s.mutable_density()->mutable_table(); });
      break;
    case Spec::kFinemapping:
      SplitFineMapping(spec.finemapping(), split);
      break;
    case Spec::KIND_NOT_SET:
      break;
  }
  split.Finish();
}

}  // namespace sticky::client
