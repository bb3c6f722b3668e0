#include "server/store/message_transfer.h"

#include <algorithm>
#include <memory>
#include <vector>

#include "google/protobuf/io/zero_copy_stream_impl_lite.h"
#include "google/protobuf/util/field_mask_util.h"

namespace sticky {
namespace {

namespace io = google::protobuf::io;

using google::protobuf::Message;
using Field = google::protobuf::FieldDescriptor;

constexpr size_t kBlockBytes = 1 << 18;
constexpr uint64_t kByFields = UINT64_MAX;  // In place of a size.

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

bool TransferWhole(Archive& archive, Message& message, size_t size) {
  Stream stream(archive, size);
  const int block = static_cast<int>(std::clamp<size_t>(size, 1, kBlockBytes));
  if (archive.loading()) {
    io::CopyingInputStreamAdaptor input(&stream, block);
    return message.ParseFromZeroCopyStream(&input);
  }
  io::CopyingOutputStreamAdaptor output(&stream, block);
  return message.SerializeToZeroCopyStream(&output);
}

bool IsBulky(const Field& field) {
  const Field::CppType type = field.cpp_type();
  return type == Field::CPPTYPE_MESSAGE ||
         (field.is_repeated() && (type == Field::CPPTYPE_DOUBLE || type == Field::CPPTYPE_INT32 ||
                                  type == Field::CPPTYPE_STRING));
}

// Protobuf's other ways to reach a list take one item at a time, and cannot reserve room.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
template <typename Number>
void TransferNumbers(Archive& archive, Message& message, const Field& field, int count) {
  auto& numbers = *message.GetReflection()->MutableRepeatedField<Number>(&message, &field);
  numbers.Resize(count, 0);
  archive.Bytes(numbers.mutable_data(), sizeof(Number) * count);
}
#pragma GCC diagnostic pop

bool TransferField(Archive& archive, Message& message, const Field& field, size_t most_whole) {
  const google::protobuf::Reflection& fields = *message.GetReflection();
  if (!field.is_repeated())
    return TransferMessage(archive, *fields.MutableMessage(&message, &field), most_whole);
  const auto count = static_cast<int>(archive.Size(fields.FieldSize(message, &field)));
  if (field.cpp_type() == Field::CPPTYPE_DOUBLE) {
    TransferNumbers<double>(archive, message, field, count);
  } else if (field.cpp_type() == Field::CPPTYPE_INT32) {
    TransferNumbers<int32_t>(archive, message, field, count);
  } else if (field.cpp_type() == Field::CPPTYPE_STRING) {
    for (int k = 0; k < count; ++k) {
      std::string text = archive.loading() ? "" : fields.GetRepeatedString(message, &field, k);
      archive(text);
      if (archive.loading()) fields.AddString(&message, &field, std::move(text));
    }
  } else {
    for (int k = 0; k < count; ++k) {
      Message& item = archive.loading() ? *fields.AddMessage(&message, &field)
                                        : *fields.MutableRepeatedMessage(&message, &field, k);
      if (!TransferMessage(archive, item, most_whole)) return false;
    }
  }
  return true;
}

// The numbers of the bulky fields that are set. The other fields are copied to `rest`.
std::vector<int32_t> Divide(const Message& message, Message& rest) {
  std::vector<const Field*> fields;
  message.GetReflection()->ListFields(message, &fields);
  std::vector<int32_t> bulky;
  google::protobuf::FieldMask small;
  for (const Field* field : fields) {
    if (IsBulky(*field)) {
      bulky.push_back(field->number());
    } else {
      small.add_paths(field->name());
    }
  }
  google::protobuf::util::FieldMaskUtil::MergeMessageTo(message, small, {}, &rest);
  return bulky;
}

}  // namespace

bool TransferMessage(Archive& archive, Message& message, size_t most_whole) {
  uint64_t size = message.ByteSizeLong();
  if (size > most_whole) size = kByFields;
  archive(size);
  if (size != kByFields) return TransferWhole(archive, message, size);
  const std::unique_ptr<Message> rest(message.New());
  std::vector<int32_t> bulky = Divide(message, *rest);
  if (!TransferMessage(archive, archive.loading() ? message : *rest, INT32_MAX)) return false;
  archive(bulky);
  return std::ranges::all_of(bulky, [&](int32_t number) {
    const Field* field = message.GetDescriptor()->FindFieldByNumber(number);
    return field != nullptr && IsBulky(*field) &&
           TransferField(archive, message, *field, most_whole);
  });
}

}  // namespace sticky
