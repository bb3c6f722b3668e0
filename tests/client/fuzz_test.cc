#include <gtest/gtest.h>

#include <filesystem>
#include <random>
#include <set>

#include "client/tables/text_file.h"
#include "tests/fuzz/readers_fuzzer.h"

namespace sticky::client {
namespace {

TEST(Readers, MutatedFilesGiveAnErrorOrAWellFormedResult) {
  const std::set<std::filesystem::path> seeds(
      std::filesystem::directory_iterator(STICKY_FUZZ_SEEDS), {});
  ASSERT_FALSE(seeds.empty());
  std::mt19937_64 random(3);
  for (const std::filesystem::path& path : seeds) {
    const std::string seed = ReadBytes(path).value();
    for (int trial = 0; trial < 2000; ++trial) {
      std::vector<uint8_t> bytes(seed.begin(), seed.end());
      for (int change = 0; change < trial % 5; ++change) {
        const auto at = bytes.begin() + static_cast<ptrdiff_t>(random() % bytes.size());
        const uint64_t kind = random() % 3;
        if (kind == 0) *at = random();
        if (kind == 1) bytes.insert(at, seed[random() % seed.size()]);
        if (kind == 2) bytes.erase(at);
      }
      ASSERT_EQ(LLVMFuzzerTestOneInput(bytes.data(), bytes.size()), 0);
    }
  }
}

}  // namespace
}  // namespace sticky::client
