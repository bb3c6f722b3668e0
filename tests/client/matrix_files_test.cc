#include <gmock/gmock.h>

#include "client/tables/matrix_market.h"
#include "client/tables/png.h"

namespace sticky::client {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

TEST(Png, GivesGreyLevelsAsStored) {
  const std::vector<uint8_t> samples = {0, 51, 255, 255, 0, 0};
  const v1::Matrix grey = DecodePng(EncodePng(3, 2, samples)).value();
  EXPECT_EQ(grey.rows(), 2);
  EXPECT_THAT(grey.values(), ElementsAre(0, 0.2, 1, 1, 0, 0));
  EXPECT_THAT(DecodePng(EncodePng(2, 1, samples))->values(),
              ElementsAre(DoubleNear(0.587 * 0.2 + 0.114, 1e-12), DoubleNear(0.299, 1e-12)));
}

TEST(Png, EveryTruncationIsAnError) {
  const std::string bytes = EncodePng(4, 4, std::vector<uint8_t>(16, 7));
  for (size_t size = 0; size < bytes.size(); ++size) {
    EXPECT_THAT(DecodePng(bytes.substr(0, size)).status().ToString(), HasSubstr("cut short"));
  }
}

TEST(MatrixMarket, MirrorsASymmetricFile) {
  const v1::SparseMatrix matrix =
      ParseMatrixMarket(
          "%%MatrixMarket matrix coordinate real symmetric\n% a \"note\n2 2 2\n1 1 4\n2 1 -1\n")
          .value();
  EXPECT_THAT(matrix.rows(), ElementsAre(0, 1, 0));
  EXPECT_THAT(matrix.columns(), ElementsAre(0, 0, 1));
  EXPECT_THAT(matrix.values(), ElementsAre(4, -1, -1));
}

TEST(MatrixMarket, AnArrayGoesDownItsColumns) {
  const auto values = [](const std::string& rest) {
    return ParseDenseMatrixMarket("%%MatrixMarket matrix array real " + rest).value().values();
  };
  EXPECT_THAT(values("general\n2 2\n1\n2\n3\n4\n"), ElementsAre(1, 3, 2, 4));
  EXPECT_THAT(values("symmetric\n2 2\n1\n2\n3\n"), ElementsAre(1, 2, 2, 3));
  EXPECT_THAT(values("skew-symmetric\n2 2\n5\n"), ElementsAre(0, -5, 5, 0));
}

TEST(MatrixMarket, ATableHasSparseColumnsWhoseRepeatsAddUp) {
  const std::string banner = "%%MatrixMarket matrix coordinate pattern general\n";
  const v1::Table table = ParseMatrixMarketTable(banner + "3 2 3\n3 2\n1\t2\n3 2\n").value();
  EXPECT_EQ(table.columns(2).name(), "x2");
  EXPECT_THAT(table.columns(2).rows(), ElementsAre(0, 2));
  EXPECT_THAT(table.columns(2).numbers(), ElementsAre(1, 2));
  EXPECT_THAT(ParseMatrixMarketTable(banner + "2000000000 2 0\n").status().ToString(),
              HasSubstr("too large"));
}

TEST(MatrixMarket, NamesTheLineOfAFault) {
  const auto error = [](const std::string& body) {
    return ParseMatrixMarket("%%MatrixMarket matrix coordinate real general\n" + body)
        .status()
        .ToString();
  };
  EXPECT_THAT(error("2 3 0\n"), HasSubstr("line 2 must give the sizes of a square"));
  EXPECT_THAT(error("2 2 1\n0 1 5\n"), HasSubstr("line 3: the row and column must be from 1 to 2"));
  EXPECT_THAT(error("2 2 2\n1 1 5\n"), HasSubstr("has 1 entries, but declares 2"));
}

}  // namespace
}  // namespace sticky::client
