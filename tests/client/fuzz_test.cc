#include <gtest/gtest.h>

#include <filesystem>
#include <random>
#include <set>

#include "client/tables/files.h"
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

TEST(Readers, TheNameOfAStataLabelSetEndsWithItsField) {
  constexpr size_t kWidth = 33, kInVariable = 484, kInSet = 979;
  std::string bytes = ReadBytes(STICKY_FUZZ_SEEDS "/labels.dta").value();
  for (const size_t at : {kInVariable, kInSet}) {
    ASSERT_EQ(bytes[at], 'g');
    bytes.replace(at, kWidth, kWidth, 'g');
  }
  bytes[kInVariable + kWidth] = 'h';  // The next variable's set.
  const v1::Table table = DecodeTable(FileBytes(bytes)).value();
  ASSERT_EQ(table.columns(1).levels_size(), 2);
  EXPECT_EQ(table.columns(1).levels(0).label(), "p");
  EXPECT_EQ(table.columns(1).levels(1).label(), "q");
}

}  // namespace
}  // namespace sticky::client
