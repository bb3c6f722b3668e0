#include "server/convert/table.h"

#include <malloc.h>

#include <memory>

#include "core/checks.h"
#include "core/numerics/large_vector.h"

namespace sticky {
namespace {

// The allocator keeps what is freed for the thread that allocated it. The copy of a large table is
// made on another thread, so both would stay in memory.
class FreedMemory {
 public:
  void Add(size_t bytes) {
    constexpr size_t kMostKept = size_t{32} << 20;
    bytes_ += bytes;
    if (bytes_ < kMostKept) return;
    malloc_trim(0);
    bytes_ = 0;
  }

 private:
  size_t bytes_ = 0;
};

absl::StatusOr<Table> View(const v1::Table& message) {
  Table table;
  table.reserve(message.columns_size());
  for (const v1::Column& column : message.columns()) {
    if (!column.numbers().empty() && !column.labels().empty()) {
      return Invalid("column ", Quoted(column.name()), " has both numbers and labels");
    }
    table.push_back({.name = column.name(),
                     .numbers = ToSpan(column.numbers()),
                     .labels = {column.labels().begin(), column.labels().end()},
                     .sparse = column.sparse() || !column.calls().empty(),
                     .rows = ToSpan(column.rows()),
                     .calls = ToBytes(column.calls()),
                     .alleles = column.alleles(),
                     .ordered = column.ordered(),
                     .derived = column.derived()});
    for (const v1::Column::Level& level : column.levels())
      table.back().levels.push_back({level.label(), If(level.has_code(), level.code())});
    STICKY_RETURN_IF_ERROR(CheckLevels(table.back()));
  }
  return table;
}

}  // namespace

absl::StatusOr<Table> ToTable(const v1::Table& message) {
  for (const v1::Column& column : message.columns()) {
    if (!column.calls().empty())
      return Invalid("column ", Quoted(column.name()),
                     " has calls, which only a regression's table can have");
  }
  return View(message);
}

absl::StatusOr<Table> LendTable(v1::Table& message) {
  STICKY_ASSIGN_OR_RETURN(table, View(message));
  const auto freed = std::make_shared<FreedMemory>();
  for (int c = 0; c < message.columns_size(); ++c) {
    table[c].release = [freed, numbers = message.mutable_columns(c)->mutable_numbers()] {
      const size_t bytes = numbers->SpaceUsedExcludingSelfLong();
      google::protobuf::RepeatedField<double>().Swap(numbers);
      freed->Add(bytes);
    };
  }
  return std::move(table);
}

absl::Status AppendColumns(v1::Table piece, v1::Table& table) {
  for (v1::Column& part : *piece.mutable_columns()) {
    if (!part.continued()) {
      *table.add_columns() = std::move(part);
      continue;
    }
    if (table.columns().empty()) return Invalid("the first column is marked as continued");
    v1::Column& column = *table.mutable_columns(table.columns_size() - 1);
    // It will most likely be as long as the first, so once it is well on its way it gets that room.
    auto& numbers = *column.mutable_numbers();
    const int length = table.columns(0).numbers_size() + table.columns(0).labels_size();
    if (numbers.Capacity() < length && numbers.size() + part.numbers_size() > length / 16) {
      numbers.Reserve(length);
      AskForHugePages(numbers.mutable_data(), sizeof(double) * length);
    }
    numbers.MergeFrom(part.numbers());
    column.mutable_labels()->MergeFrom(part.labels());
    column.mutable_rows()->MergeFrom(part.rows());
    column.mutable_levels()->MergeFrom(part.levels());
  }
  return absl::OkStatus();
}

}  // namespace sticky
