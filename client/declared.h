// What the API's fields declare of themselves: see option.proto.
#pragma once

#include <string>

#include "absl/status/status.h"
#include "sticky/v1/option.pb.h"

namespace sticky::client {

// Such as "--drop-incomplete".
std::string FlagOf(const google::protobuf::FieldDescriptor& field);

// The newest of the fields in use, which an older server would ignore.
class Requirement {
 public:
  explicit Requirement(const google::protobuf::Message& message) { Include(message, ""); }

  // Fails if a server of that revision of the API is too old.
  absl::Status Check(int revision) const;

 private:
  void Include(const google::protobuf::Message& message, const std::string& option);

  std::string what_;
  int revision_ = 0;
};

}  // namespace sticky::client
