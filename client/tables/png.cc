#include "client/tables/png.h"

#include <png.h>

#include <csetjmp>
#include <cstring>
#include <stdexcept>

#include "client/status.h"

namespace sticky::client {
namespace {

constexpr png_uint_32 kLongestSide = 16'384;

// libpng's simplified reader would convert gamma, and so change the data.
class Decoder {
 public:
  explicit Decoder(std::string_view bytes) : rest_(bytes) {
    if (png_ == nullptr || info_ == nullptr) throw std::bad_alloc();
  }
  ~Decoder() { png_destroy_read_struct(&png_, &info_, nullptr); }

  // Reads 16-bit RGB or RGBA. libpng reports errors by longjmp, so this holds no C++ objects.
  bool Read() {
    if (setjmp(png_jmpbuf(png_)) != 0) return false;
    png_set_user_limits(png_, kLongestSide, kLongestSide);
    png_set_read_fn(png_, this, Supply);
    png_read_png(png_, info_,
                 PNG_TRANSFORM_EXPAND | PNG_TRANSFORM_EXPAND_16 | PNG_TRANSFORM_GRAY_TO_RGB,
                 nullptr);
    return true;
  }

  v1::Matrix Greys(int64_t& transparent) const {
    v1::Matrix matrix;
    matrix.set_rows(static_cast<int>(png_get_image_height(png_, info_)));
    matrix.set_columns(static_cast<int>(png_get_image_width(png_, info_)));
    const int channels = png_get_channels(png_, info_);
    for (int i = 0; i < matrix.rows(); ++i) {
      const png_byte* pixel = png_get_rows(png_, info_)[i];
      for (int j = 0; j < matrix.columns(); ++j, pixel += 2 * channels) {
        const auto sample = [pixel](int c) { return 256 * pixel[2 * c] + pixel[2 * c + 1]; };
        const double luma = (299 * sample(0) + 587 * sample(1) + 114 * sample(2)) / 65535000.0;
        if (channels == 4 && sample(3) < 65535) ++transparent;
        matrix.add_values(channels == 4 ? luma * (sample(3) / 65535.0) : luma);
      }
    }
    return matrix;
  }

  const std::string& error() const { return error_; }

 private:
  static void Supply(png_structp png, png_bytep out, size_t count) {
    std::string_view& rest = static_cast<Decoder*>(png_get_io_ptr(png))->rest_;
    if (count > rest.size()) png_error(png, "the file is cut short");
    std::memcpy(out, rest.data(), count);
    rest.remove_prefix(count);
  }
  static void Fail(png_structp png, png_const_charp message) {
    static_cast<Decoder*>(png_get_error_ptr(png))->error_ = message;
    png_longjmp(png, 1);
  }
  static void Warn(png_structp /*png*/, png_const_charp /*message*/) {}

  std::string_view rest_;
  std::string error_;
  png_structp png_ = png_create_read_struct(PNG_LIBPNG_VER_STRING, this, Fail, Warn);
  png_infop info_ = png_create_info_struct(png_);
};

// Deflate packs at most 1,032 bytes into one, and a byte holds at most eight pixels.
bool DeclaresTooMuch(std::string_view bytes) {
  if (bytes.size() < 24) return false;
  const auto side = [&](size_t at) {
    return static_cast<double>(png_get_uint_32(reinterpret_cast<png_const_bytep>(&bytes[at])));
  };
  return side(16) * side(20) > 8 * 1032 * static_cast<double>(bytes.size());
}

}  // namespace

absl::StatusOr<v1::Matrix> DecodePng(std::string_view bytes, TableNotes* notes) {
  if (DeclaresTooMuch(bytes)) return BadInput("not a readable PNG image: the file is cut short");
  Decoder decoder(bytes);
  if (!decoder.Read()) return BadInput("not a readable PNG image: ", decoder.error());
  int64_t transparent = 0;
  v1::Matrix greys = decoder.Greys(transparent);
  if (transparent > 0 && notes != nullptr) {
    notes->warnings.push_back(
        absl::StrCat("the image has ", transparent,
                     " pixels that are partly or wholly transparent, and is laid "
                     "on black; for another background, flatten it first"));
  }
  return greys;
}

std::string EncodePng(int width, int height, std::span<const uint8_t> samples) {
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = width;
  image.height = height;
  image.format =
      samples.size() == size_t{image.width} * image.height ? PNG_FORMAT_GRAY : PNG_FORMAT_RGB;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, samples.data(), 0, nullptr) == 0) {
    throw std::runtime_error(std::string("cannot encode a PNG image: ") + image.message);
  }
  bytes.resize(size);
  return bytes;
}

}  // namespace sticky::client
