#include "server/convert/table.h"

#include <malloc.h>

#include <memory>

#include "core/models/checks.h"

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

}  // namespace

absl::StatusOr<Table> ToTable(const v1::Table& message) {
  Table table;
  table.reserve(message.columns_size());
  for (const v1::Column& column : message.columns()) {
    if (!column.numbers().empty() && !column.labels().empty()) {
      return Invalid("column ", Quoted(column.name()), " has both numbers and labels");
    }
    table.push_back({.name = column.name(),
                     .numbers = ToSpan(column.numbers()),
                     .labels = {column.labels().begin(), column.labels().end()},
                     .sparse = column.sparse(),
                     .rows = ToSpan(column.rows())});
  }
  return table;
}

absl::StatusOr<Table> LendTable(v1::Table& message) {
  STICKY_ASSIGN_OR_RETURN(table, ToTable(message));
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

absl::Status JoinContinuedColumns(v1::Table& table) {
  FreedMemory freed;
  int whole = 0;
  for (int i = 0; i < table.columns_size(); ++i) {
    if (!table.columns(i).continued()) {
      int64_t numbers = table.columns(i).numbers_size();
      for (int k = i + 1; k < table.columns_size() && table.columns(k).continued(); ++k)
        numbers += table.columns(k).numbers_size();
      if (numbers > INT32_MAX / 2)
        return Invalid("column ", Quoted(table.columns(i).name()), " is too long");
      table.mutable_columns(i)->mutable_numbers()->Reserve(static_cast<int>(numbers));
      table.mutable_columns()->SwapElements(whole++, i);
      continue;
    }
    if (whole == 0) return Invalid("the first column is marked as continued");
    v1::Column part;
    part.Swap(table.mutable_columns(i));
    table.mutable_columns(whole - 1)->mutable_numbers()->MergeFrom(part.numbers());
    table.mutable_columns(whole - 1)->mutable_labels()->MergeFrom(part.labels());
    table.mutable_columns(whole - 1)->mutable_rows()->MergeFrom(part.rows());
    freed.Add(part.numbers().SpaceUsedExcludingSelfLong());
  }
  table.mutable_columns()->DeleteSubrange(whole, table.columns_size() - whole);
  return absl::OkStatus();
}

}  // namespace sticky
