// The layout of a data folder:
//
//   sticky.db              SQLite: a row for each model and job; see database.cc
//   sticky.lease           only while a server runs on a file system without locks; see lease.h
//   model-…/spec           the ModelSpec, under protobuf's field numbers; see message_transfer.h
//   model-…/calibration    sections: typical, width, modes, copies
//   job-…/checkpoint       sections: elapsed, marks, warmup_steps, searches, and for each chain a
//                          slot-N with cpu_seconds and, once it has started, chain
//   job-…/result           sections: job, summary, draws; written when the job stops
//   job-…/skeleton-N       the events of chain N, in records with a version of their own; see
//                          skeleton_log.cc
//
// Bulk data are files, because SQLite writes them more slowly and limits a value to 1 GB. All but
// skeletons are a header with the format's number, an Archive (core/archive.h), and a checksum.
// They are little-endian, with the struct layout of 64-bit Linux.
//
// A chain's sections are of two kinds. The portable ones mean the same to every kernel: its steps,
// random stream, state, counts of work and of moves, estimates, draws and recorder. The section
// "kernel" is the own state of the kernel that "kernel_name" names, with its revision. Only that
// revision of that kernel reads it. Any other starts from the portable state, and the chain keeps
// its estimates.
//
//   To change                                  You need
//   a kernel's state, moves or tuning          a new revision of that kernel
//   which kernel a model gets                  nothing
//   what else is stored, by adding to it       a new tag, and a default for files without it
//   the layout or meaning of another section   a new tag, and to go on reading the old one
//   anything that an older server would        a new format
//   misread if it ignored the new tags
//
// Every later version of Sticky must open what a release wrote. So a new format needs fixtures (see
// tests/data/README.md), and a new layout a frozen reader of the last one, as format1/ is. Formats
// 2 and 3 have one layout, but a spec of format 3 may have value labels and baselines, and its
// hyperparameters may have blocks of several numbers (core/priors/hyperparameters.h).
#pragma once

#include <bit>
#include <cstdint>

namespace sticky {

// Stands at the head of every archive that is written. The database has the number of the newest
// format in its folder, so that an older server refuses the folder as a whole.
inline constexpr uint32_t kFormatVersion = 3;

static_assert(std::endian::native == std::endian::little && sizeof(void*) == 8);

}  // namespace sticky
