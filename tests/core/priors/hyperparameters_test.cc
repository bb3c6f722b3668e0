#include "core/priors/hyperparameters.h"

#include <gmock/gmock.h>

#include "core/memory_archive.h"

namespace sticky {
namespace {

using ::testing::ElementsAre;

Hyperparameters Example() {
  return Hyperparameters()
      .SetBlock("cuts", std::array{-1.0, 2.0})
      .Set("sd", 3)
      .SetBlock("effects", std::array{4.0, 5.0, 6.0});
}

TEST(Hyperparameters, ComeBackFromTheStoreByName) {
  Hyperparameters saved = Example();
  MemoryArchive archive;
  archive(saved);
  archive.Rewind();
  Hyperparameters loaded;
  archive(loaded);
  EXPECT_TRUE(archive.ok() && loaded == saved);
  EXPECT_THAT(loaded.Block("effects"), ElementsAre(4, 5, 6));
  EXPECT_EQ(loaded.Get("absent", 7), 7);
}

TEST(Hyperparameters, OfFormatTwoTakeTheirNamesFromTheModel) {
  std::vector<std::string> names = {"sd"};
  std::vector<double> values = {30, -10, 20, 40, 50, 60};
  MemoryArchive archive;
  archive(names, values);
  archive.Rewind();
  Hyperparameters old;
  archive(old);
  ASSERT_TRUE(old.HasUnnamed());
  old.NameLike(Example());
  EXPECT_FALSE(old.HasUnnamed());
  EXPECT_EQ(old.Get("sd", 0), 30);
  EXPECT_THAT(old.Block("cuts"), ElementsAre(-10, 20));
  EXPECT_THAT(old.Block("effects"), ElementsAre(40, 50, 60));

  // The blocks now lie in another order.
  Hyperparameters shifted = Example();
  shifted.Shift(Example(), old, 0.5);
  EXPECT_THAT(shifted.Block("cuts"), ElementsAre(-5.5, 11));
  EXPECT_EQ(shifted.Get("sd", 0), 16.5);
}

TEST(Hyperparameters, WithABlockLongerThanTheirNumbersAreDamaged) {
  std::vector<std::string> names = {"cuts[3]"};
  std::vector<double> values = {1, 2};
  MemoryArchive archive;
  archive(names, values);
  archive.Rewind();
  Hyperparameters loaded;
  archive(loaded);
  EXPECT_FALSE(archive.ok());
}

}  // namespace
}  // namespace sticky
