#pragma once

#include <string>

#include "google/protobuf/message.h"

namespace sticky::output {

// One line of JSON with the .proto field names, and with zero values written out. Unlike in
// protobuf's own mapping, 64-bit counts are numbers, and a number that is not finite is null.
std::string ToJson(const google::protobuf::Message& message);

// As a JSON string.
std::string JsonText(const std::string& text);

}  // namespace sticky::output
