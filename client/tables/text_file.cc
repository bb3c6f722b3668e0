#include "client/tables/text_file.h"

#include <algorithm>
#include <utility>

#include "client/status.h"
#include "google/protobuf/stubs/common.h"

namespace sticky::client {
namespace {

constexpr size_t kBlock = size_t{1} << 24;

// The length of the start of `text` that is UTF-8, up to a block.
size_t ValidLength(std::string_view text) {
  return google::protobuf::internal::UTF8SpnStructurallyValid(
      {text.data(), std::min(kBlock, text.size())});
}

}  // namespace

bool IsUtf8(const std::string& text) {
  return google::protobuf::internal::IsStructurallyValidUTF8(text);
}

absl::StatusOr<std::string> ReadBytes(const std::string& path) {
  CLIENT_ASSIGN_OR_RETURN(bytes, FileBytes::Open(path));
  return std::string(bytes.view());
}

absl::StatusOr<std::string> ReadText(const std::string& path) {
  CLIENT_ASSIGN_OR_RETURN(bytes, FileBytes::Open(path));
  CLIENT_ASSIGN_OR_RETURN(text, DecodeText(path, std::move(bytes)));
  return std::string(text.view());
}

absl::StatusOr<FileBytes> DecodeText(const std::string& path, FileBytes bytes) {
  if (bytes.view().starts_with("\xef\xbb\xbf")) bytes.RemovePrefix(3);
  const std::string_view text = bytes.view();
  if (text.starts_with("PK\3\4") || text.starts_with("\xd0\xcf\x11\xe0")) {
    return BadInput(path, " is a workbook or an archive; export the sheet as CSV");
  }
  if (text.starts_with("\x1f\x8b")) return BadInput(path, " is compressed; unpack it with gunzip");
  for (size_t valid = 0; valid < text.size(); bytes.Forget(valid)) {
    if (text.substr(valid, kBlock).find('\0') != std::string::npos) {
      return BadInput(path, " is UTF-16 or binary; save it as UTF-8 text");
    }
    const size_t length = ValidLength(text.substr(valid));
    if (length == 0) {
      const auto line = 1 + std::ranges::count(text.substr(0, valid), '\n');
      return BadInput(path, ", line ", line, ": the text is not UTF-8; save the file as UTF-8");
    }
    valid += length;
  }
  return bytes;
}

}  // namespace sticky::client
