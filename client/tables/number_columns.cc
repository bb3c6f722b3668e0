#include "client/tables/number_columns.h"

#include <sys/mman.h>

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace sticky::client {
namespace {

constexpr size_t kBlockCells = size_t{1} << 15;
constexpr size_t kFewestBlockRows = 32;

// A long column gets huge pages, since otherwise page faults take longer than the parsing.
void Reserve(int rows, v1::Column& column) {
  constexpr size_t kPage = 4096;
  constexpr int kLong = 1 << 19;
  column.mutable_numbers()->Reserve(rows);
  if (rows < kLong) return;
  auto* const start = reinterpret_cast<char*>(column.mutable_numbers()->mutable_data());
  madvise(start + (-reinterpret_cast<uintptr_t>(start) % kPage), sizeof(double) * rows - kPage,
          MADV_HUGEPAGE);
}

}  // namespace

NumberColumns::NumberColumns(v1::Table& table, size_t most_rows)
    : table_(table),
      width_(table.columns_size()),
      block_rows_(std::min(std::max(kBlockCells / width_, kFewestBlockRows), most_rows + 1)),
      block_(block_rows_ * width_) {
  for (v1::Column& column : *table.mutable_columns())
    Reserve(static_cast<int>(std::min(most_rows, size_t{1} << 29)), column);
}

void NumberColumns::Flush() {
  if (filled_ == 0) return;
  const auto count = static_cast<int>(filled_);
  for (size_t c = 0; c < width_; ++c) {
    auto& numbers = *table_.mutable_columns(static_cast<int>(c))->mutable_numbers();
    numbers.Reserve(numbers.size() + count);
    double* const added = numbers.AddNAlreadyReserved(count);
    for (int i = 0; i < count; ++i) added[i] = block_[i * width_ + c];
  }
  filled_ = 0;
}

v1::Column& AddNumberedColumn(int64_t number, v1::Table& table) {
  v1::Column& column = *table.add_columns();
  column.set_name(absl::StrCat("x", number));
  return column;
}

}  // namespace sticky::client
