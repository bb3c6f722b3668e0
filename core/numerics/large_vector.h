#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdint>
#include <vector>

namespace sticky {

// A vector of `size` zeros. If it is large it asks for huge pages, which spare scattered reads most
// of their TLB misses.
template <typename T>
std::vector<T> LargeVector(size_t size) {
  constexpr size_t kHugePage = size_t{2} << 20;
  std::vector<T> values;
  values.reserve(size);
  if (size * sizeof(T) >= 2 * kHugePage) {
    auto* const bytes = reinterpret_cast<char*>(values.data());
    const size_t skip = -reinterpret_cast<uintptr_t>(bytes) % kHugePage;
    madvise(bytes + skip, (size * sizeof(T) - skip) / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
  values.resize(size);
  return values;
}

}  // namespace sticky
