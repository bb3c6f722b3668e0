// Reads the files of format 1, which Sticky's first release wrote, as the sections of format 2.
//
// This folder is frozen. It has its own copy of every size and layout, and includes nothing that
// may change with the samplers.
#pragma once

#include <string_view>

#include "core/archive.h"

namespace sticky::format1 {

// Whether the file has the same raw bytes in format 2, and so needs no converting.
inline bool IsRaw(std::string_view name) { return name == "spec"; }

// Saves to `out` the sections of the file `name`: "calibration", "checkpoint" or "result". `bytes`
// lie between its header and its checksum. False if they do not have that file's layout.
//
// A checkpoint's chains lose their kernels' own state, and keep all that is portable.
bool Convert(std::string_view name, std::string_view bytes, Archive& out);

}  // namespace sticky::format1
