#pragma once

#include <cstddef>
#include <cstdint>

// Gives the bytes to the readers, and aborts if one returns something malformed.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);
