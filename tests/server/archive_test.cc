#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <cstdint>
#include <string>
#include <vector>

#include "core/memory_archive.h"
#include "server/store/folder.h"

namespace sticky {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

void SaveExample(Archive& archive) {
  int64_t count = 1'000'000'000'000;
  std::vector<double> values = {1.5, 2.5};
  std::string name = "slab";
  archive.Tagged("count", count);
  archive.Section("outer", [&] {
    archive.Tagged("values", values);
    archive.Tagged("count", name);
    archive.Tagged("empty");
  });
  archive.Tagged("outer-2", count, count);
}

// Loads the example from a real file.
class Sections : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_TRUE(folder_.Create().ok());
    ASSERT_TRUE(folder_.Save("file", SaveExample).ok());
  }
  void TearDown() override { folder_.Remove(); }

  // Expects the same outcome from memory, and returns the fault.
  std::string Load(const Folder::Transfer& transfer) {
    MemoryArchive memory;
    SaveExample(memory);
    memory.Rewind();
    transfer(memory);
    const absl::Status status = folder_.Load("file", transfer);
    EXPECT_EQ(status, memory.ok() ? absl::OkStatus() : folder_.Damaged("file", memory.fault()));
    return memory.fault();
  }

  Quota quota_{"storage", "", Quota::Unit::kBytes, 1 << 20};
  Folder folder_{absl::StrCat(testing::TempDir(), "sticky-sections-", getpid()), quota_};
};

TEST_F(Sections, AreFoundInAnyOrderAndUnknownOnesAreIgnored) {
  const auto load = [](Archive& archive) {
    std::string name;
    std::vector<double> values;
    int64_t count = 0;
    archive.Require(archive.Section("outer", [&] {
      archive.Require(archive.Tagged("empty") && archive.Tagged("count", name) &&
                      archive.Tagged("values", values));
    }));
    archive.Require(archive.Tagged("count", count));
    EXPECT_EQ(name, "slab");
    EXPECT_THAT(values, ElementsAre(1.5, 2.5));
    EXPECT_EQ(count, 1'000'000'000'000);
  };
  EXPECT_EQ(Load(load), "");
  EXPECT_EQ(Load([](Archive& archive) { EXPECT_TRUE(archive.Section("outer", [] {})); }), "");
}

TEST_F(Sections, AnAbsentOneRunsNothingAndFailsOnlyIfRequired) {
  EXPECT_EQ(Load([](Archive& a) { EXPECT_FALSE(a.Section("values", [] { ADD_FAILURE(); })); }), "");
  EXPECT_THAT(Load([](Archive& a) { a.Section("outer", [&] { a.Require(a.Tagged("other")); }); }),
              HasSubstr("section outer lacks"));
}

TEST_F(Sections, ReadingPastTheEndFailsAndGivesZeros) {
  const auto load = [](Archive& archive) {
    int64_t first = 0;
    int64_t second = 7;
    archive.Tagged("count", first, second);
    EXPECT_EQ(second, 0);
  };
  EXPECT_EQ(Load(load), "section count is too short");
}

TEST_F(Sections, ReadingOnlyAPartFails) {
  int64_t first = 0;
  EXPECT_EQ(Load([&](Archive& a) { a.Tagged("outer-2", first); }), "section outer-2 is too long");
}

TEST_F(Sections, AVastCountAllocatesNothing) {
  std::vector<double> numbers;
  std::vector<std::string> names;
  EXPECT_THAT(Load([&](Archive& a) { a.Tagged("outer-2", numbers); }), HasSubstr("too short"));
  EXPECT_THAT(Load([&](Archive& a) { a.Tagged("outer-2", names); }), HasSubstr("too short"));
  EXPECT_EQ(numbers.capacity() + names.capacity(), 0);
}

TEST_F(Sections, OneThatHoldsSectionsHasNoRawValues) {
  int64_t value = 0;
  EXPECT_EQ(Load([&](Archive& a) { a.Tagged("outer", value); }), "section outer is too short");
}

TEST_F(Sections, AFileThatCouldNotBeLoadedIsNotSaved) {
  int value = 0;
  const auto twice = [&](Archive& a) { a.Tagged("x", value) && a.Tagged("x", value); };
  const auto mixed = [&](Archive& a) {
    a.Section("x", [&] {
      a(value);
      a.Tagged("y", value);
    });
  };
  EXPECT_THAT(folder_.Save("file", twice).ToString(), HasSubstr("section x is saved twice"));
  EXPECT_THAT(folder_.Save("file", mixed).ToString(), HasSubstr("section x mixes"));
  EXPECT_EQ(Load([](Archive& a) { a.Require(a.Section("outer", [] {})); }), "");
}

}  // namespace
}  // namespace sticky
