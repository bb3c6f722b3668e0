// The speed of reading a table that is already in memory.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <random>

#include "absl/strings/str_format.h"
#include "client/tables/files.h"

namespace sticky::testing {
namespace {

enum class Kind : uint8_t { kPlain, kFullPrecision, kDecimalCommas, kWithFactor };

void ReadCsv(benchmark::State& state, Kind kind, int columns) {
  std::mt19937_64 random(1);
  std::normal_distribution<double> normal;
  std::string text = kind == Kind::kWithFactor ? "site;" : "";
  for (int c = 0; c < columns; ++c) absl::StrAppendFormat(&text, "x%d;", c);
  text.back() = '\n';
  while (text.size() < 50'000'000) {
    if (kind == Kind::kWithFactor) text += random() % 2 == 0 ? "north;" : "south;";
    for (int c = 0; c < columns; ++c)
      absl::StrAppendFormat(&text, "%.*g;", kind == Kind::kFullPrecision ? 17 : 6, normal(random));
    text.back() = '\n';
  }
  if (kind == Kind::kDecimalCommas) {
    std::ranges::replace(text, '.', ',');
  } else {
    std::ranges::replace(text, ';', ',');
  }
  const client::FileBytes bytes(std::move(text));
  while (state.KeepRunning()) benchmark::DoNotOptimize(client::DecodeTable(bytes).value());
  state.SetBytesProcessed(state.iterations() * std::ssize(bytes.view()));
}

BENCHMARK_CAPTURE(ReadCsv, plain, Kind::kPlain, 20);
BENCHMARK_CAPTURE(ReadCsv, wide, Kind::kPlain, 10'000);
BENCHMARK_CAPTURE(ReadCsv, full_precision, Kind::kFullPrecision, 20);
BENCHMARK_CAPTURE(ReadCsv, decimal_commas, Kind::kDecimalCommas, 20);
BENCHMARK_CAPTURE(ReadCsv, with_factor, Kind::kWithFactor, 20);

}  // namespace
}  // namespace sticky::testing
