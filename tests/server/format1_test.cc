// Real files of format 1 are tested in end_to_end/test_old_formats.py. These are made to mislead.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "core/memory_archive.h"
#include "server/store/format1/reader.h"

namespace sticky {
namespace {

using testing::ElementsAre;

void Put(Archive& out, auto... values) { out(values...); }

template <size_t Size>
using Zeros = std::array<char, Size>;

// Empty draws, and a recorder with this much room.
void PutWarmupTail(Archive& out, int64_t room) {
  Put(out, int64_t{1}, Zeros<16>{}, room, room == 0, Zeros<56>{});
}

// A chain of one coordinate in its warm-up, whose kernel's bytes look like the end of a chain.
void PutSlot(Archive& out, double position, int64_t room) {
  Put(out, 0.5, true, int64_t{64}, int64_t{3}, Zeros<552>{});
  Put(out, std::vector{position}, std::vector{1.0}, 4.0);
  Put(out, Zeros<40>{}, std::vector<Zeros<40>>(1), Zeros<24>{});
  PutWarmupTail(out, 99);
  Put(out, Zeros<9>{});
  PutWarmupTail(out, room);
}

// The second and last of its four chains have not started.
std::string Checkpoint() {
  MemoryArchive out;
  Put(out, 2.5, std::vector<Zeros<24>>(4), int64_t{64});
  PutSlot(out, -1.5, 0);
  Put(out, Zeros<9>{});
  PutSlot(out, 7.0, 12);
  Put(out, Zeros<9>{});
  return out.bytes();
}

TEST(Format1, FindsEachChainsPortablePartBeyondItsKernel) {
  MemoryArchive archive;
  ASSERT_TRUE(format1::Convert("checkpoint", Checkpoint(), archive));
  archive.Rewind();
  std::vector<double> positions;
  std::vector<int64_t> rooms;
  const auto load_chain = [&] {
    std::vector<double> position;
    archive.Section("state", [&] { archive.Tagged("position", position); });
    positions.push_back(position.at(0));
    Zeros<57> rest;
    archive.Tagged("recorder", rooms.emplace_back(), rest);
    EXPECT_FALSE(archive.Tagged("kernel") || archive.Tagged("averages"));
  };
  for (const char* slot : {"slot-0", "slot-1", "slot-2", "slot-3"})
    archive.Require(archive.Section(slot, [&] { archive.Section("chain", load_chain); }));
  EXPECT_EQ(archive.fault(), "");
  EXPECT_THAT(positions, ElementsAre(-1.5, 7.0));
  EXPECT_THAT(rooms, ElementsAre(0, 12));
}

TEST(Format1, RefusesACheckpointThatIsCutShortOrRunsOn) {
  const std::string whole = Checkpoint();
  for (const std::string& bytes : {std::string(), whole.substr(0, 30), whole.substr(0, 700),
                                   whole.substr(0, whole.size() - 1), whole + '\0'}) {
    MemoryArchive archive;
    EXPECT_FALSE(format1::Convert("checkpoint", bytes, archive)) << bytes.size();
  }
}

}  // namespace
}  // namespace sticky
