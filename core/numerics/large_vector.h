#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdint>
#include <vector>

namespace sticky {

// Asks for huge pages in a large block that is not yet touched. They spare it most of its page
// faults, and scattered reads most of their TLB misses.
inline void AskForHugePages(void* block, size_t size) {
  constexpr size_t kHugePage = size_t{2} << 20;
  if (size < 2 * kHugePage) return;
  const size_t skip = -reinterpret_cast<uintptr_t>(block) % kHugePage;
  madvise(static_cast<char*>(block) + skip, (size - skip) / kHugePage * kHugePage, MADV_HUGEPAGE);
}

// A vector of `size` zeros, in huge pages if it is large.
template <typename T>
std::vector<T> LargeVector(size_t size) {
  std::vector<T> values;
  values.reserve(size);
  AskForHugePages(values.data(), size * sizeof(T));
  values.resize(size);
  return values;
}

}  // namespace sticky
