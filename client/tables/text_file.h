#pragma once

#include <string>

#include "absl/status/statusor.h"

namespace sticky::client {

bool IsUtf8(const std::string& text);

// The bytes of a file. "-" is standard input.
absl::StatusOr<std::string> ReadBytes(const std::string& path);

// The text of a UTF-8 file, without any byte-order mark. Other content gets an error that says what
// it looks like.
absl::StatusOr<std::string> ReadText(const std::string& path);
// As ReadText, for bytes already read from `path`.
absl::StatusOr<std::string> DecodeText(const std::string& path, std::string text);

}  // namespace sticky::client
