#include "client/declared.h"

#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"

namespace sticky::client {

std::string FlagOf(const google::protobuf::FieldDescriptor& field) {
  const std::string& name = field.options().GetExtension(v1::flag).name();
  return "--" + absl::StrReplaceAll(name.empty() ? field.name() : name, {{"_", "-"}});
}

// A field within an `option` goes by that one's name.
void Requirement::Include(const google::protobuf::Message& message, const std::string& option) {
  const google::protobuf::Reflection& access = *message.GetReflection();
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  access.ListFields(message, &fields);
  for (const auto* const field : fields) {
    const std::string& own = field->options().HasExtension(v1::flag) ? field->name() : option;
    if (const int since = field->options().GetExtension(v1::since); since > revision_) {
      revision_ = since;
      what_ = own.empty() ? field->full_name() : absl::StrCat("`", own, "`");
    }
    if (field->message_type() == nullptr) continue;
    if (!field->is_repeated()) Include(access.GetMessage(message, field), own);
    for (int k = 0; field->is_repeated() && k < access.FieldSize(message, field); ++k)
      Include(access.GetRepeatedMessage(message, field, k), own);
  }
}

absl::Status Requirement::Check(int revision) const {
  if (revision >= revision_) return absl::OkStatus();
  return absl::UnimplementedError(
      absl::StrCat("the server is too old to read ", what_,
                   " from this client; upgrade it, or use a client of its version"));
}

}  // namespace sticky::client
