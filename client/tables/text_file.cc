#include "client/tables/text_file.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

#include "client/status.h"
#include "google/protobuf/stubs/common.h"

namespace sticky::client {
namespace {

using namespace std::string_view_literals;

constexpr size_t kBlock = size_t{1} << 18;
constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";

struct Signature {
  std::string_view start;
  const char* meaning;
};

constexpr auto kEncodings = std::to_array<Signature>({{"\xff\xfe\0\0"sv, "UTF-32LE"},
                                                      {"\0\0\xfe\xff"sv, "UTF-32BE"},
                                                      {"\xff\xfe", "UTF-16LE"},
                                                      {"\xfe\xff", "UTF-16BE"}});
constexpr auto kOtherFormats = std::to_array<Signature>(
    {{"PK\3\4", "a workbook or a zip archive; export the sheet as CSV, or unpack the archive"},
     {"\xd0\xcf\x11\xe0", "a workbook; export the sheet as CSV"},
     {"<?xml", "a workbook or other XML; export the sheet as CSV"},
     {"<html", "a web page or a workbook saved as one; export the table as CSV"},
     {"<!DOCTYPE", "a web page or a workbook saved as one; export the table as CSV"},
     {"%PDF-", "a PDF document; export the table as CSV"},
     {"PAR1\x15", "a Parquet file; export the table as CSV"},
     {"\x1f\x8b", "compressed; unpack it with gunzip"},
     {"BZh91AY", "compressed; unpack it with bunzip2"},
     {"\xfd\x37zXZ", "compressed; unpack it with unxz"},
     {"\x28\xb5\x2f\xfd", "compressed; unpack it with unzstd"}});

bool IsHigh(char c) { return (c & 0x80) != 0; }

// The length of the start of `text` that is UTF-8.
size_t ValidLength(std::string_view text) {
  return google::protobuf::internal::UTF8SpnStructurallyValid({text.data(), text.size()});
}

int64_t LineAfter(std::string_view text) {
  return 1 + std::max(std::ranges::count(text, '\n'), std::ranges::count(text, '\r'));
}

// Null for an encoding whose units are bytes. Without a mark, ASCII gives UTF-16 away by its zeros.
const char* WideEncoding(std::string_view text) {
  for (const auto& [start, name] : kEncodings) {
    if (text.starts_with(start)) return name;
  }
  const std::string_view sample = text.substr(0, 4096);
  std::array<size_t, 2> zeros{};
  for (size_t i = 0; i < sample.size(); ++i) zeros[i % 2] += sample[i] == '\0' ? 1 : 0;
  if (4 * zeros[1] > sample.size() && 8 * zeros[0] < zeros[1]) return "UTF-16LE";
  if (4 * zeros[0] > sample.size() && 8 * zeros[1] < zeros[0]) return "UTF-16BE";
  return nullptr;
}

absl::StatusOr<FileBytes> Convert(std::string_view bytes, const char* encoding) {
  iconv_t opened = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(opened) == -1)
    return BadInput("this system cannot convert ", encoding,
                    "; iconv --list names those that it can");
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, &iconv_close);
  std::string text;
  char* in = const_cast<char*>(std::to_address(bytes.begin()));
  for (size_t left = bytes.size();;) {
    // The last call flushes a letter that some code pages hold back for an accent.
    const bool last = left == 0;
    size_t room = std::min(kBlock, 4 * left + 16);
    text.resize(text.size() + room);
    char* out = text.data() + text.size() - room;
    const bool failed =
        iconv(opened, last ? nullptr : &in, &left, &out, &room) == SIZE_MAX && errno != E2BIG;
    text.resize(text.size() - room);
    if (failed) {
      return BadInput("line ", LineAfter(text), " is not ", encoding,
                      "; save the file as UTF-8, or name its --encoding");
    }
    if (last) break;
  }
  return FileBytes(std::move(text));
}

// Western text has its accents among plain letters, and they do not happen to form UTF-8.
bool MayBeWindows1252(std::string_view text) {
  constexpr int kLongestRun = 3;
  int run = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    run = IsHigh(text[i]) ? run + 1 : 0;
    if (run > kLongestRun || (run == 1 && ValidLength(text.substr(i, 4)) > 0)) return false;
  }
  return true;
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
  const absl::StatusOr<FileBytes> text = DecodeText(std::move(bytes));
  if (!text.ok()) return BadInput(path, ": ", text.status().message());
  return std::string(text->view());
}

absl::StatusOr<FileBytes> DecodeText(FileBytes bytes, const std::string& encoding) {
  // A byte-order mark knows better than the user.
  const bool told = !encoding.empty() && !bytes.view().starts_with(kByteOrderMark);
  if (const char* const from = told ? encoding.c_str() : WideEncoding(bytes.view())) {
    CLIENT_ASSIGN_OR_RETURN(converted, Convert(bytes.view(), from));
    bytes = std::move(converted);
  }
  const bool marked = bytes.view().starts_with(kByteOrderMark);
  while (bytes.view().starts_with(kByteOrderMark)) bytes.RemovePrefix(kByteOrderMark.size());
  if (bytes.view().ends_with('\x1a')) bytes.RemoveSuffix(1);  // The end-of-file mark of DOS.
  const std::string_view text = bytes.view();
  for (const auto& [start, meaning] : kOtherFormats) {
    if (text.starts_with(start)) return BadInput("the file is ", meaning);
  }
  for (size_t valid = 0; valid < text.size();) {
    const std::string_view block = text.substr(valid, kBlock);
    const size_t length = ValidLength(block);
    if (const size_t zero = (length == 0 ? text.substr(valid) : block).find('\0');
        zero != std::string_view::npos) {
      return BadInput("line ", LineAfter(text.substr(0, valid + zero)),
                      " holds a zero byte, so the file is binary or damaged; export it as CSV");
    }
    if (length == 0) {
      if (!marked && MayBeWindows1252(text)) return Convert(text, "Windows-1252");
      return BadInput("line ", LineAfter(text.substr(0, valid)),
                      " is not UTF-8, and the file is not Windows-1252; save it as UTF-8, or name "
                      "its --encoding");
    }
    bytes.Forget(valid);
    valid += length;
  }
  return bytes;
}

}  // namespace sticky::client
