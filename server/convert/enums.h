// Tables that join an enum of the API to one of the core.
#pragma once

#include <algorithm>
#include <array>
#include <utility>

namespace sticky {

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
