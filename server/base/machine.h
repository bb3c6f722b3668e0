// What this process may use of its machine.
#pragma once

#include <cstdint>
#include <filesystem>

namespace sticky {

// `root` stands for / in the paths of the cgroup files, of version 1 or 2.

// The cores of its affinity mask, or fewer if a cgroup's quota pays for fewer.
int DefaultThreads(const std::filesystem::path& root = "/");

// Most of the machine's memory, or of the cgroup's if that is less.
int64_t DefaultMemoryLimit(const std::filesystem::path& root = "/");

}  // namespace sticky
