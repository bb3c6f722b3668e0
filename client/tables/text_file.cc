#include "client/tables/text_file.h"

#include <algorithm>
#include <cstdio>
#include <memory>
#include <system_error>

#include "client/status.h"
#include "google/protobuf/stubs/common.h"

namespace sticky::client {
namespace {

// The length of the start of `text` that is UTF-8.
size_t ValidLength(const std::string& text) {
  constexpr size_t kBlock = size_t{1} << 30;
  size_t valid = 0;
  while (valid < text.size()) {
    const auto length = static_cast<size_t>(google::protobuf::internal::UTF8SpnStructurallyValid(
        {text.data() + valid, std::min(kBlock, text.size() - valid)}));
    if (length == 0) break;
    valid += length;
  }
  return valid;
}

}  // namespace

bool IsUtf8(const std::string& text) { return ValidLength(text) == text.size(); }

absl::StatusOr<std::string> ReadBytes(const std::string& path) {
  const std::unique_ptr<FILE, int (*)(FILE*)> opened(
      path == "-" ? nullptr : std::fopen(path.c_str(), "rb"), &std::fclose);
  FILE* file = path == "-" ? stdin : opened.get();
  std::string bytes;
  constexpr size_t kBlock = size_t{1} << 20;
  while (file != nullptr && std::feof(file) == 0 && std::ferror(file) == 0) {
    const size_t size = bytes.size();
    bytes.resize(size + kBlock);
    bytes.resize(size + std::fread(bytes.data() + size, 1, kBlock, file));
  }
  if (file == nullptr || std::ferror(file) != 0) {
    return BadInput("cannot read ", path, ": ", std::generic_category().message(errno));
  }
  return bytes;
}

absl::StatusOr<std::string> ReadText(const std::string& path) {
  CLIENT_ASSIGN_OR_RETURN(bytes, ReadBytes(path));
  return DecodeText(path, std::move(bytes));
}

absl::StatusOr<std::string> DecodeText(const std::string& path, std::string text) {
  if (text.starts_with("PK\3\4") || text.starts_with("\xd0\xcf\x11\xe0")) {
    return BadInput(path, " is a workbook or an archive; export the sheet as CSV");
  }
  if (text.starts_with("\x1f\x8b")) return BadInput(path, " is compressed; unpack it with gunzip");
  if (text.find('\0') != std::string::npos) {
    return BadInput(path, " is UTF-16 or binary; save it as UTF-8 text");
  }
  if (text.starts_with("\xef\xbb\xbf")) text.erase(0, 3);
  if (const size_t valid = ValidLength(text); valid < text.size()) {
    const auto line = 1 + std::count(text.data(), text.data() + valid, '\n');
    return BadInput(path, ", line ", line, ": the text is not UTF-8; save the file as UTF-8");
  }
  return text;
}

}  // namespace sticky::client
