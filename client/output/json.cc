#include "client/output/json.h"

#include <nlohmann/json.hpp>

#include "google/protobuf/util/time_util.h"

namespace sticky::output {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using Json = nlohmann::ordered_json;

std::string Dump(const Json& json) {
  return json.dump(-1, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace);
}

Json Convert(const Message& message);

// `index` is -1 unless the field is repeated.
Json Value(const Message& m, const FieldDescriptor* f, int index) {
  const google::protobuf::Reflection& r = *m.GetReflection();
  const bool single = index < 0;
  switch (f->cpp_type()) {
    case FieldDescriptor::CPPTYPE_INT32:
      return single ? r.GetInt32(m, f) : r.GetRepeatedInt32(m, f, index);
    case FieldDescriptor::CPPTYPE_INT64:
      return single ? r.GetInt64(m, f) : r.GetRepeatedInt64(m, f, index);
    case FieldDescriptor::CPPTYPE_UINT32:
      return single ? r.GetUInt32(m, f) : r.GetRepeatedUInt32(m, f, index);
    case FieldDescriptor::CPPTYPE_UINT64:
      return single ? r.GetUInt64(m, f) : r.GetRepeatedUInt64(m, f, index);
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return single ? r.GetDouble(m, f) : r.GetRepeatedDouble(m, f, index);
    case FieldDescriptor::CPPTYPE_FLOAT:
      return single ? r.GetFloat(m, f) : r.GetRepeatedFloat(m, f, index);
    case FieldDescriptor::CPPTYPE_BOOL:
      return single ? r.GetBool(m, f) : r.GetRepeatedBool(m, f, index);
    case FieldDescriptor::CPPTYPE_ENUM:
      return (single ? r.GetEnum(m, f) : r.GetRepeatedEnum(m, f, index))->name();
    case FieldDescriptor::CPPTYPE_STRING:
      return single ? r.GetString(m, f) : r.GetRepeatedString(m, f, index);
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return Convert(single ? r.GetMessage(m, f) : r.GetRepeatedMessage(m, f, index));
  }
  return nullptr;
}

Json Convert(const Message& message) {
  if (const auto* time = dynamic_cast<const google::protobuf::Timestamp*>(&message)) {
    return google::protobuf::util::TimeUtil::ToString(*time);
  }
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  Json object = Json::object();
  for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
    const FieldDescriptor* field = message.GetDescriptor()->field(i);
    if (field->is_repeated()) {
      Json& array = object[field->name()] = Json::array();
      for (int k = 0; k < reflection.FieldSize(message, field); ++k) {
        array.push_back(Value(message, field, k));
      }
    } else if (!field->has_presence() || reflection.HasField(message, field)) {
      object[field->name()] = Value(message, field, -1);
    }
  }
  return object;
}

}  // namespace

std::string ToJson(const Message& message) { return Dump(Convert(message)); }

std::string JsonText(const std::string& text) { return Dump(text); }

}  // namespace sticky::output
