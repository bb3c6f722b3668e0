// The layout of a data folder:
//
//   sticky.db                  SQLite: a row for each model and job; see database.cc
//   model-…/spec               the ModelSpec
//   model-…/calibration        the typical state and the widths, which its chains depend on
//   job-…/checkpoint           the chains; see jobs/keeper.cc
//   job-…/result               the summary and the draws, once the job has stopped
//   job-…/skeleton-N           the events of chain N; see skeleton_log.cc
//
// Bulk data are files, because SQLite writes them more slowly and limits a value to 1 GB. They are
// little-endian, with the struct layout of 64-bit Linux.
#pragma once

#include <bit>
#include <cstdint>

namespace sticky {

// Stands in the database and at the head of every file. Every later version of Sticky must open
// what this one wrote, so any change needs a new number, a way to read the old one, and a new
// folder beside tests/data/format-1.tar.xz.
inline constexpr uint32_t kFormatVersion = 1;

static_assert(std::endian::native == std::endian::little && sizeof(void*) == 8);

}  // namespace sticky
