#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/tables/table.h"
#include "sticky/v1/data.pb.h"

namespace sticky {

template <typename Repeated>
auto ToVector(const Repeated& values) {
  return std::vector<typename Repeated::value_type>(values.begin(), values.end());
}

template <typename T>
std::span<const T> ToSpan(const google::protobuf::RepeatedField<T>& values) {
  return {values.data(), static_cast<size_t>(values.size())};
}

inline std::optional<double> If(bool set, double value) {
  return set ? std::optional(value) : std::nullopt;
}

// A view of the message.
absl::StatusOr<Table> ToTable(const v1::Table& message);
// As that, but a model may release the message's numbers as it takes them over.
absl::StatusOr<Table> LendTable(v1::Table& message);

// A column that is marked as continued goes on the end of the last one.
absl::Status AppendColumns(v1::Table piece, v1::Table& table);

inline std::span<const uint8_t> ToBytes(const std::string& bytes) {
  return {reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()};
}

}  // namespace sticky
