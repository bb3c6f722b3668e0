#pragma once

#include "core/archive.h"
#include "google/protobuf/message_lite.h"

namespace sticky {

// Saves or loads a message as its serialised string, without ever holding that string. False if
// what it loaded does not parse.
bool TransferMessage(Archive& archive, google::protobuf::MessageLite& message);

}  // namespace sticky
