#pragma once

#include <string>

#include "google/protobuf/message.h"

namespace sticky::output {

// One line of JSON with the .proto field names, and with zero values written out. Unlike in
// protobuf's own mapping, 64-bit counts are numbers, and a number that is not finite is null.
std::string ToJson(const google::protobuf::Message& message);

template <typename Messages>
std::string ToJsonList(const Messages& messages) {
  std::string text;
  for (const auto& message : messages) text += (text.empty() ? "" : ",") + ToJson(message);
  return "[" + text + "]";
}

// As a JSON string.
std::string JsonText(const std::string& text);

}  // namespace sticky::output
