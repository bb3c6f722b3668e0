#include "server/store/message_transfer.h"

#include <algorithm>

#include "google/protobuf/io/zero_copy_stream_impl_lite.h"

namespace sticky {
namespace {

namespace io = google::protobuf::io;

constexpr int kBlockBytes = 1 << 18;

class Stream : public io::CopyingInputStream, public io::CopyingOutputStream {
 public:
  Stream(Archive& archive, size_t size) : archive_(archive), left_(size) {}

  int Read(void* buffer, int size) override {
    const size_t count = std::min(left_, static_cast<size_t>(size));
    archive_.Bytes(buffer, count);
    left_ -= count;
    return static_cast<int>(count);
  }
  bool Write(const void* buffer, int size) override {
    archive_.Bytes(const_cast<void*>(buffer), size);  // Saving leaves it as it is.
    return true;
  }

 private:
  Archive& archive_;
  size_t left_;
};

}  // namespace

bool TransferMessage(Archive& archive, google::protobuf::MessageLite& message) {
  Stream stream(archive, archive.Size(message.ByteSizeLong()));
  if (archive.loading()) {
    io::CopyingInputStreamAdaptor input(&stream, kBlockBytes);
    return message.ParseFromZeroCopyStream(&input);
  }
  io::CopyingOutputStreamAdaptor output(&stream, kBlockBytes);
  return message.SerializeToZeroCopyStream(&output);
}

}  // namespace sticky
