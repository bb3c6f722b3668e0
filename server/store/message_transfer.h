#pragma once

#include <cstddef>

#include "core/archive.h"
#include "google/protobuf/message.h"

namespace sticky {

// Saves or loads a message of any size, without a second copy. False if what it loaded does not
// parse.
//
// One of up to `most_whole` bytes is saved as its size and its serialised string. Protobuf cannot
// serialise more than 2 GiB, and reads a list by doubling its room. So a larger one is saved as a
// mark, the string of its small fields, and then each bulky field's number, length and items.
bool TransferMessage(Archive& archive, google::protobuf::Message& message,
                     size_t most_whole = 4096);

}  // namespace sticky
