#include "client/tables/records.h"

#include <gtest/gtest.h>

#include <array>
#include <random>

namespace sticky::client {
namespace {

constexpr int kWidth = 3;

std::string RandomLine(std::mt19937& random, char delimiter) {
  static constexpr auto kPieces = std::to_array<std::string_view>(
      {"", "1", "-2.5", "1,234", "3e", "NA", "a", "\"b\"", "\"4\"", "\"\"", "\"c,;d\"", "\"e\nf\"",
       "\"", " ", "\t", "\u00a0", "\r"});
  std::string line;
  for (int c = 0; c < kWidth; ++c) {
    if (c > 0) line += delimiter;
    do {
      line += kPieces.at(random() % kPieces.size());
    } while (random() % 4 == 0);
  }
  return line + (random() % 2 == 0 ? "\n" : "\r\n");
}

TEST(Records, TheFastPathReadsWhatTheGeneralOneDoes) {
  std::mt19937 random(1);
  int taken = 0;
  for (int trial = 0; trial < 100'000; ++trial) {
    const char delimiter = std::string_view(",;\t ")[trial % 4];
    const std::string text = RandomLine(random, delimiter) + "last\n";
    SCOPED_TRACE(text);
    Records fast(text, delimiter);
    Records general = fast;
    const std::array<uint8_t, kWidth> as_text = {0, static_cast<uint8_t>(random() % 2), 0};
    std::array<double, kWidth> values{};
    std::array<Marks, kWidth> marks{};
    std::vector<Records::Cell> others;
    if (!fast.NextPlain(as_text, values, marks, others)) {
      ASSERT_EQ(fast.offset(), 0);
      continue;
    }
    ++taken;
    ASSERT_TRUE(general.Next().value());
    ASSERT_EQ(fast.offset(), general.offset());
    ASSERT_EQ(general.cells().size(), kWidth);
    auto other = others.begin();
    for (int c = 0; c < kWidth; ++c) {
      if (other != others.end() && other->column == c) {
        ASSERT_EQ((other++)->text, general.cells()[c]);
        continue;
      }
      const Numeral numeral = ReadNumeral(general.cells()[c]).value();
      ASSERT_EQ(as_text[c], 0);
      ASSERT_EQ(values[c], numeral.value);
      ASSERT_EQ(marks[c], numeral.marks);
    }
    ASSERT_EQ(fast.Next(), general.Next());
    ASSERT_EQ(fast.line(), general.line());
  }
  EXPECT_GT(taken, 5000);
}

}  // namespace
}  // namespace sticky::client
