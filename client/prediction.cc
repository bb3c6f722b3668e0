#include "client/prediction.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/str_join.h"
#include "client/declared.h"
#include "client/status.h"

namespace sticky::client {
namespace {

constexpr size_t kPartRows = 1000;
constexpr size_t kPartPredictions = 10'000;
constexpr size_t kPartBytes = 500'000;

int Length(const v1::Column& column) {
  return column.sparse() ? 0 : column.numbers_size() + column.labels_size();
}

v1::Column Slice(const v1::Column& column, int first, int end) {
  v1::Column part;
  part.set_name(column.name());
  part.set_sparse(column.sparse());
  if (column.sparse()) {
    const auto place = [&](int row) {
      return static_cast<int>(std::ranges::lower_bound(column.rows(), row) - column.rows().begin());
    };
    for (int k = place(first), last = place(end); k < last; ++k) {
      part.add_rows(column.rows(k) - first);
      part.add_numbers(column.numbers(k));
    }
  } else if (column.labels().empty()) {
    part.mutable_numbers()->Add(column.numbers().begin() + first, column.numbers().begin() + end);
    for (const v1::Column::Level& level : column.levels()) {
      if (std::ranges::count(part.numbers(), level.code()) > 0) *part.add_levels() = level;
    }
  } else {
    part.mutable_labels()->Add(column.labels().begin() + first, column.labels().begin() + end);
  }
  return part;
}

}  // namespace

absl::StatusOr<v1::PredictResponse> PredictInParts(const Client& client,
                                                   v1::PredictRequest request) {
  v1::PredictResponse joined;
  std::set<std::string> warned;
  v1::Table whole;
  whole.Swap(request.mutable_rows());
  int rows = 0;
  for (const v1::Column& column : whole.columns()) rows = std::max(rows, Length(column));
  const size_t parts = std::max({1, request.times_size(), request.posterior().categories_size()});
  const size_t most = std::clamp<size_t>(kPartPredictions / parts, 1, kPartRows);
  const auto step =
      static_cast<int>(std::clamp<size_t>(kPartBytes * rows / (whole.ByteSizeLong() + 1), 1, most));
  for (int first = 0; first == 0 || first < rows; first += step) {
    request.clear_rows();
    for (const v1::Column& column : whole.columns())
      *request.mutable_rows()->add_columns() = Slice(column, first, std::min(first + step, rows));
    request.set_rows_before(first);
    CLIENT_ASSIGN_OR_RETURN(response, client.Predict(request));
    CLIENT_RETURN_IF_ERROR(Requirement(request).Check(response.api_revision()));
    joined.clear_parts();
    for (v1::Warning& warning : std::exchange(*response.mutable_warnings(), {})) {
      if (warned.insert(absl::StrJoin(warning.names(), "")).second)
        *response.add_warnings() = std::move(warning);
    }
    joined.MergeFrom(response);
  }
  return joined;
}

}  // namespace sticky::client
