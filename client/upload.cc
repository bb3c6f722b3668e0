#include "client/upload.h"

#include <malloc.h>

#include <string>
#include <utility>
#include <vector>

#include "google/protobuf/reflection.h"

namespace sticky::client {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using Path = std::vector<const FieldDescriptor*>;  // From a spec to a message within it.

constexpr size_t kPieceBytes = size_t{1} << 20;
constexpr int kPiecesPerTrim = 32;

size_t Bytes(double /*value*/) { return 8; }
size_t Bytes(int32_t /*value*/) { return 10; }
size_t Bytes(const std::string& text) { return text.size() + 4; }
size_t Bytes(const Message& item) { return item.ByteSizeLong() + 4; }

// Moves every list of a spec into pieces, so a new model or option needs nothing here.
class Splitter {
 public:
  explicit Splitter(const std::function<bool(v1::ModelSpec)>& send) : send_(send) {}

  void Run(v1::ModelSpec spec) {
    Split(spec, {});
    piece_.MergeFrom(spec);
    Flush();
  }

 private:
  void Split(Message& message, const Path& path) {
    // These two hold the bulk, for which reflection is too slow.
    if (auto* table = dynamic_cast<v1::Table*>(&message)) return SplitTable(*table, path);
    if (auto* matrix = dynamic_cast<v1::Matrix*>(&message)) {
      Copy(std::exchange(*matrix->mutable_values(), {}), [&](auto begin, auto end) {
        InPiece<v1::Matrix>(path).mutable_values()->Add(begin, end);
      });
    }
    Path fields;
    message.GetReflection()->ListFields(message, &fields);
    for (const FieldDescriptor* const field : fields) {
      if (field->is_repeated()) {
        SplitList<double>(FieldDescriptor::CPPTYPE_DOUBLE, message, field, path);
        SplitList<int32_t>(FieldDescriptor::CPPTYPE_INT32, message, field, path);
        SplitList<std::string>(FieldDescriptor::CPPTYPE_STRING, message, field, path);
        SplitList<Message>(FieldDescriptor::CPPTYPE_MESSAGE, message, field, path);
      } else if (field->message_type() != nullptr) {
        Path deeper = path;
        deeper.push_back(field);
        Split(*message.GetReflection()->MutableMessage(&message, field), deeper);
      }
    }
  }

  // If the field is of that type.
  template <typename Item>
  void SplitList(FieldDescriptor::CppType type, Message& message, const FieldDescriptor* field,
                 const Path& path) {
    if (field->cpp_type() != type) return;
    const google::protobuf::Reflection& access = *message.GetReflection();
    Copy(access.GetRepeatedFieldRef<Item>(message, field), [&](auto begin, const auto& end) {
      const auto list = access.GetMutableRepeatedFieldRef<Item>(&InPiece<Message>(path), field);
      for (; begin != end; ++begin) list.Add(*begin);
    });
    access.ClearField(&message, field);
  }

  void SplitTable(v1::Table& table, const Path& path) {
    for (v1::Column& column : std::exchange(*table.mutable_columns(), {})) {
      const auto numbers = std::move(*column.mutable_numbers());
      const auto rows = std::move(*column.mutable_rows());
      const auto labels = std::move(*column.mutable_labels());
      const auto levels = std::move(*column.mutable_levels());
      if (bytes_ >= kPieceBytes) Flush();
      bytes_ += Bytes(column);
      *InPiece<v1::Table>(path).add_columns() = std::move(column);
      const auto last = [&] {
        auto& columns = *InPiece<v1::Table>(path).mutable_columns();
        if (columns.empty()) columns.Add()->set_continued(true);
        return &*columns.rbegin();
      };
      Copy(numbers, [&](auto begin, auto end) { last()->mutable_numbers()->Add(begin, end); });
      Copy(rows, [&](auto begin, auto end) { last()->mutable_rows()->Add(begin, end); });
      Copy(labels, [&](auto begin, auto end) { last()->mutable_labels()->Add(begin, end); });
      Copy(levels, [&](auto begin, auto end) { last()->mutable_levels()->Add(begin, end); });
    }
  }

  template <typename Part>
  Part& InPiece(const Path& path) {
    Message* message = &piece_;
    for (const FieldDescriptor* const field : path)
      message = message->GetReflection()->MutableMessage(message, field);
    return static_cast<Part&>(*message);
  }

  // Calls add(begin, end) for as much as fits in each piece.
  template <typename List, typename Add>
  void Copy(const List& values, const Add& add) {
    const auto last = values.end();
    for (auto begin = values.begin(); begin != last && open_;) {
      if (bytes_ >= kPieceBytes) Flush();
      auto end = begin;
      for (; end != last && bytes_ < kPieceBytes; ++end) bytes_ += Bytes(*end);
      add(begin, end);
      begin = end;
    }
  }

  void Flush() {
    open_ = open_ && send_(std::move(piece_));
    piece_ = {};
    bytes_ = 0;
    // Or the allocator keeps what was sent, beside the copy of a server in this process.
    if (++pieces_ % kPiecesPerTrim == 0) malloc_trim(0);
  }

  const std::function<bool(v1::ModelSpec)>& send_;
  v1::ModelSpec piece_;
  size_t bytes_ = 0;
  int pieces_ = 0;
  bool open_ = true;
};

}  // namespace

void SplitForUpload(v1::ModelSpec spec, const std::function<bool(v1::ModelSpec)>& send) {
  Splitter(send).Run(std::move(spec));
}

}  // namespace sticky::client
