// Tables that join an enum of the API to one of the core.
#pragma once

#include <algorithm>
#include <array>
#include <utility>

#include "core/status.h"
#include "google/protobuf/message.h"

namespace sticky {

// Fails if one of its own fields has a value that a later version of the API added.
inline absl::Status CheckEnums(const google::protobuf::Message& message) {
  for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
    const google::protobuf::FieldDescriptor& field = *message.GetDescriptor()->field(i);
    if (field.enum_type() == nullptr) continue;
    const int value = message.GetReflection()->GetEnumValue(message, &field);
    if (field.enum_type()->FindValueByNumber(value) == nullptr)
      return Invalid(field.name(), " is ", value, ", which this server does not know");
  }
  return absl::OkStatus();
}

// `kLast` is the API's greatest value. A table does not compile unless it has one row for each
// value but the unspecified one, which callers resolve first.
template <typename Wire, typename Core, Wire kLast>
class EnumTable {
 public:
  using Row = std::pair<Wire, Core>;

  consteval EnumTable(std::initializer_list<Row> rows) {
    for (int value = 1; value <= kLast; ++value) {
      if (std::ranges::count(rows, static_cast<Wire>(value), &Row::first) != 1) NeedsOneRowEach();
    }
    std::ranges::copy(rows, rows_.begin());
  }

  Core ToCore(Wire value) const { return std::ranges::find(rows_, value, &Row::first)->second; }
  Wire ToWire(Core value) const {
    const auto row = std::ranges::find(rows_, value, &Row::second);
    return row == rows_.end() ? Wire() : row->first;
  }

 private:
  static void NeedsOneRowEach() {}  // Not constexpr, so a call stops the compiler.

  std::array<Row, kLast> rows_{};
};

}  // namespace sticky
