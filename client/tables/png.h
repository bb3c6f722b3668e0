#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "client/tables/hints.h"
#include "sticky/v1/data.pb.h"

namespace sticky::client {

// Grey levels from 0 for black to 1 for white, as stored, with no gamma correction. A colour counts
// as its luma, and transparency as black, with a warning.
absl::StatusOr<v1::Matrix> DecodePng(std::string_view bytes, TableNotes* notes = nullptr);

// `samples` has one byte (grey) or three (red, green, blue) for each pixel, row after row.
std::string EncodePng(int width, int height, std::span<const uint8_t> samples);

}  // namespace sticky::client
