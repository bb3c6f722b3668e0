#include "client/upload.h"

#include <gtest/gtest.h>

#include <random>

#include "core/memory_archive.h"
#include "server/convert/model.h"
#include "server/store/message_transfer.h"

namespace sticky {
namespace {

TEST(Upload, AModelComesBackFromItsPiecesAndFromTheStore) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 6; ++trial) {
    v1::ModelSpec spec;
    spec.set_display_name("trial");
    spec.mutable_regression()->set_noise_sd(2);
    spec.mutable_regression()->add_always("x");
    spec.mutable_regression()->add_sets()->add_variables("x");
    for (int k = 0; k < 30'000 * trial; ++k)
      spec.mutable_regression()->add_categorical("a column of codes, number " + std::to_string(k));
    spec.mutable_regression()->mutable_variable_priors()->add_columns()->add_labels("x");
    for (int c = 0; c < 5; ++c) {
      v1::Column& column = *spec.mutable_regression()->mutable_table()->add_columns();
      column.set_name(std::string(c, 'x'));
      const uint64_t cells = random() % 3 == 0 ? random() % 3 : random() % 300'000;
      for (uint64_t i = 0; i < cells; ++i) {
        if (c % 2 == 0) {
          column.add_numbers(static_cast<double>(i));
        } else {
          column.add_labels(std::to_string(i));
        }
      }
    }
    v1::ModelSpec merged;
    client::SplitForUpload(spec, [&](const v1::ModelSpec& piece) {
      EXPECT_LT(piece.ByteSizeLong(), 2 << 20);
      return MergePiece(piece, merged).ok();
    });
    EXPECT_TRUE(merged.SerializeAsString() == spec.SerializeAsString());
    for (const size_t most_whole : {size_t{0}, size_t{4096}, size_t{INT32_MAX}}) {
      MemoryArchive archive;
      TransferMessage(archive, spec, most_whole);
      archive.Rewind();
      v1::ModelSpec loaded;
      ASSERT_TRUE(TransferMessage(archive, loaded) && archive.ok());
      EXPECT_TRUE(loaded.SerializeAsString() == spec.SerializeAsString()) << most_whole;
    }
  }
}

}  // namespace
}  // namespace sticky
