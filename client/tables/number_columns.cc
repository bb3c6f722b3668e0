#include "client/tables/number_columns.h"

#include <sys/mman.h>

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace sticky::client {
namespace {

constexpr size_t kBlockCells = size_t{1} << 15;
constexpr size_t kPage = 4096;
constexpr int kLong = 1 << 19;
constexpr size_t kFewestBlockRows = 32;

// A long column gets huge pages, since otherwise page faults take longer than the parsing.
void Reserve(int rows, v1::Column& column) {
  column.mutable_numbers()->Reserve(rows);
  if (rows < kLong) return;
  auto* const start = reinterpret_cast<char*>(column.mutable_numbers()->mutable_data());
  madvise(start + (-reinterpret_cast<uintptr_t>(start) % kPage), sizeof(double) * rows - kPage,
          MADV_HUGEPAGE);
}

// Short columns lie side by side on the heap. Asking for a run of them at once is much cheaper than
// a fault for each page.
void Populate(v1::Table& table, size_t rows) {
  constexpr size_t kLargestGap = 256;
  constexpr size_t kShortestRun = size_t{1} << 20;
  char* start = nullptr;
  char* end = nullptr;
  const auto populate = [&] {
    if (static_cast<size_t>(end - start) < kShortestRun) return;
    start += -reinterpret_cast<uintptr_t>(start) % kPage;
    madvise(start, (end - start) / kPage * kPage, MADV_POPULATE_WRITE);
  };
  for (v1::Column& column : *table.mutable_columns()) {
    auto* const next = reinterpret_cast<char*>(column.mutable_numbers()->mutable_data());
    if (reinterpret_cast<uintptr_t>(next) - reinterpret_cast<uintptr_t>(end) > kLargestGap) {
      populate();
      start = next;
    }
    end = next + sizeof(double) * rows;
  }
  populate();
}

}  // namespace

NumberColumns::NumberColumns(v1::Table& table, size_t most_rows)
    : table_(table),
      width_(table.columns_size()),
      block_rows_(std::min(std::max(kBlockCells / width_, kFewestBlockRows), most_rows + 1)),
      block_(block_rows_ * width_) {
  for (v1::Column& column : *table.mutable_columns())
    Reserve(static_cast<int>(std::min(most_rows, size_t{1} << 29)), column);
  if (most_rows > 0 && most_rows < kLong) Populate(table, most_rows);
}

void NumberColumns::Flush() {
  if (filled_ == 0) return;
  const auto count = static_cast<int>(filled_);
  for (size_t c = 0; c < width_; ++c) {
    // In a wide table, each column's end has left the cache since the last block.
    if (constexpr size_t kAhead = 4; c + kAhead < width_) {
      const auto& later = table_.columns(static_cast<int>(c + kAhead)).numbers();
      const int room = std::min({later.Capacity() - later.size(), count, int{kFewestBlockRows}});
      for (int i = 0; i < room; i += 8) __builtin_prefetch(later.data() + later.size() + i, 1);
    }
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
