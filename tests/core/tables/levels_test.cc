#include "core/tables/levels.h"

#include <gmock/gmock.h>

#include <algorithm>

#include "core/numerics/random.h"

namespace sticky {
namespace {

constexpr int kUnseen = LevelFinder::kUnseen;
constexpr int kAmbiguous = LevelFinder::kAmbiguous;

int Find(std::vector<std::string> levels, absl::string_view label,
         std::optional<double> number = {}, std::vector<double> codes = {}) {
  const Variable variable{.column = "g", .levels = std::move(levels), .codes = std::move(codes)};
  return LevelFinder(variable).Find(label, number);
}

TEST(LevelFinder, MatchesANumberHoweverItIsSpelled) {
  for (const char* level : {"100000", "1e+05", "100000.0"}) {
    EXPECT_EQ(Find({"A", level}, "", 1e5), 1);
    for (const char* label : {"100000", "1e+05", "0100000"})
      EXPECT_EQ(Find({"A", level}, label), 1);
  }
  EXPECT_EQ(Find({"16"}, "0x10"), kUnseen);
  EXPECT_EQ(Find({"0"}, "", -0.0), 0);
}

TEST(LevelFinder, KeepsApartWhatTheFitKeptApart) {
  EXPECT_EQ(Find({"1.1", "1.10", "1.2"}, "1.10"), 1);
  EXPECT_EQ(Find({"1.1", "1.10", "1.2"}, "1.20"), kUnseen);
  EXPECT_EQ(Find({"1.1", "1.10", "1.2"}, "", 1.1), kAmbiguous);
  EXPECT_EQ(Find({"AA", "aa"}, "Aa"), kUnseen);
  EXPECT_EQ(Find({"12345678901234567891", "7"}, "12345678901234567892"), kUnseen);
}

TEST(LevelFinder, KnowsTruthValues) {
  EXPECT_EQ(Find({"no", "yes"}, "Yes"), 1);
  EXPECT_EQ(Find({"F", "T"}, "TRUE"), 1);
  EXPECT_EQ(Find({"False", "True"}, "", 1), 1);
  EXPECT_EQ(Find({"no", "yes"}, "", 1), kUnseen);
  EXPECT_EQ(Find({"F", "M"}, "", 0), kUnseen);
}

TEST(LevelFinder, PrefersALabelToACode) {
  EXPECT_EQ(Find({"u", "v"}, "v", 1, {1, 2}), 1);
  EXPECT_EQ(Find({"u", "v"}, "w", 1, {1, 2}), kUnseen);
  EXPECT_EQ(Find({"u", "v"}, "2", {}, {1, 2}), 1);
  EXPECT_EQ(Find({"1", "2"}, "w", 2), 1);
  EXPECT_EQ(Find({"1", "2"}, "7", 2), kUnseen);
  EXPECT_EQ(Find({"1 and 2", "3"}, "w", 3), kUnseen);
  EXPECT_EQ(Find({"2", "1"}, "", 1, {1, 2}), kAmbiguous);
}

TEST(LevelFinder, FindsEveryCellOfTheFitAtItsOwnLevel) {
  const std::vector<absl::string_view> pool = {"1", "1.0", "01", "true", "TRUE", "y", "n", "yes",
                                               "T", "F",   "a",  "A",    "",     "0", "-0"};
  Random random(1, 0);
  for (int trial = 0; trial < 2000; ++trial) {
    Column column{"g", {}, {}};
    for (uint64_t left = 1 + random() % 6; left > 0; --left)
      column.labels.push_back(pool[random() % pool.size()]);
    Classes classes = Classes::Of(column, std::vector<int>(column.size()), false);
    classes.Lead(static_cast<int>(random() % classes.variable.levels.size()));
    ASSERT_EQ(LevelFinder(classes.variable).FindCells(column, column.size()), classes.of_row);
  }
}

}  // namespace
}  // namespace sticky
