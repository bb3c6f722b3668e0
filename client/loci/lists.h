// Lists of loci. They are no tables: one may have no header, or a bad line that must not stop the
// others.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace sticky::loci {

struct Line {
  // Empty if it is missing, or there is no such column.
  std::string Cell(int column) const;

  int64_t number;
  std::vector<std::string> cells;
};

// The lines that are neither empty nor comments at the top. There is at least one.
absl::StatusOr<std::vector<Line>> ReadLines(const std::string& path);

struct Region {
  bool Holds(const std::string& on, double position) const {
    return position >= start && position <= end && on == chromosome;
  }

  std::string name;
  std::string chromosome;  // As from PlainChromosome.
  double start = 0;
  double end = 0;
};

// A line has a chromosome, a start and an end, apart or as in 3:1000-2000, and then perhaps a name.
absl::StatusOr<std::vector<Region>> ReadRegions(const std::string& path);

// Without any "chr" before it, and with X as 23.
std::string PlainChromosome(std::string_view name);

}  // namespace sticky::loci
