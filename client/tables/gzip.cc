#include "client/tables/gzip.h"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <utility>

#include "client/status.h"

namespace sticky::client {

absl::StatusOr<FileBytes> Unpack(FileBytes bytes, size_t allowance) {
  constexpr std::string_view kMagic = "\x1f\x8b";
  constexpr size_t kBlock = size_t{1} << 16;
  std::string_view rest = bytes.view();
  if (!rest.starts_with(kMagic)) return bytes;
  const auto most = static_cast<size_t>(MostUnpacked(rest.size(), allowance));
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, &inflateEnd);
  std::string text;
  while (text.size() <= most) {
    const size_t size = text.size();
    const size_t offered = std::min(rest.size(), kBlock);
    text.resize(size + kBlock);
    stream.next_in = reinterpret_cast<const Bytef*>(rest.data());
    stream.avail_in = offered;
    stream.next_out = reinterpret_cast<Bytef*>(text.data() + size);
    stream.avail_out = kBlock;
    const int result = inflate(&stream, Z_NO_FLUSH);
    text.resize(text.size() - stream.avail_out);
    rest.remove_prefix(offered - stream.avail_in);
    if (result == Z_STREAM_END) {
      if (rest.find_first_not_of('\0') == std::string_view::npos) return FileBytes(std::move(text));
      inflateReset(&stream);  // Another member follows, as from bgzip or cat.
    } else if (result != Z_OK) {
      return BadInput("the gzip data are damaged: ",
                      stream.msg != nullptr ? stream.msg : "the file is cut short");
    }
  }
  return BadInput("it unpacks to more than ", kLargestRatio,
                  " times its size; if that is right, unpack it with gunzip first");
}

}  // namespace sticky::client
