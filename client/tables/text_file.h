#pragma once

#include <string>

#include "client/tables/file_bytes.h"

namespace sticky::client {

bool IsUtf8(const std::string& text);

// The bytes of a file. "-" is standard input.
absl::StatusOr<std::string> ReadBytes(const std::string& path);

// The text of a file, as from DecodeText.
absl::StatusOr<std::string> ReadText(const std::string& path);

// UTF-8 without a byte-order mark, from UTF-8, UTF-16, UTF-32 or Windows-1252, or from the
// `encoding` that is given. Other content gets an error that says what it looks like.
absl::StatusOr<FileBytes> DecodeText(FileBytes bytes, const std::string& encoding = "");

}  // namespace sticky::client
