#pragma once

#include <string>

#include "client/tables/file_bytes.h"

namespace sticky::client {

bool IsUtf8(const std::string& text);

// The bytes of a file. "-" is standard input.
absl::StatusOr<std::string> ReadBytes(const std::string& path);

// The text of a UTF-8 file, without any byte-order mark. Other content gets an error that says what
// it looks like.
absl::StatusOr<std::string> ReadText(const std::string& path);
// As ReadText, for the bytes of `path`.
absl::StatusOr<FileBytes> DecodeText(const std::string& path, FileBytes bytes);

}  // namespace sticky::client
