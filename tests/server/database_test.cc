#include "server/store/database.h"

#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "server/store/format.h"

namespace sticky {
namespace {

TEST(Database, KeepsAnOlderFormatsNumberUntilItsFirstChange) {
  // SQLite's file header holds user_version in bytes 60 to 63, most significant first.
  constexpr int kLastByteOfVersion = 63;
  const std::filesystem::path folder = absl::StrCat(testing::TempDir(), "sticky-rows-", getpid());
  const std::filesystem::path path = folder / "sticky.db";
  const auto version = [&] { return std::ifstream(path).seekg(kLastByteOfVersion).get(); };
  std::filesystem::create_directory(folder);
  ASSERT_TRUE(Database::Open(path).ok());
  EXPECT_EQ(version(), int{kFormatVersion});
  std::fstream(path).seekp(kLastByteOfVersion).put(1);

  EXPECT_TRUE(Database::Open(path).value()->ReadJobs().ok());
  EXPECT_EQ(version(), 1);
  EXPECT_TRUE(Database::Open(path).value()->Insert(ModelRecord{}).ok());
  EXPECT_EQ(version(), int{kFormatVersion});
  std::filesystem::remove_all(folder);
}

}  // namespace
}  // namespace sticky
