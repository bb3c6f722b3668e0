// Flags made from the fields of the API that declare themselves as such: see option.proto.
#pragma once

#include "client/cli/flag_kinds.h"
#include "client/declared.h"
#include "client/output/text.h"
#include "client/tables/text_file.h"

namespace sticky::cli {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// The values of one of the API's enums, spelt as in student-t. The unspecified one is "auto" in a
// field that tells it from unset, and is otherwise left out.
inline Choices<int> ChoicesOf(const FieldDescriptor& field) {
  Choices<int> choices;
  for (int k = 0; k < field.enum_type()->value_count(); ++k) {
    const auto& value = *field.enum_type()->value(k);
    std::string name = absl::AsciiStrToLower(value.name());
    std::ranges::replace(name, '_', '-');
    if (value.number() != 0 || field.has_presence())
      choices.emplace_back(value.number() == 0 ? "auto" : name, value.number());
  }
  return choices;
}

// A protobuf string cannot carry stray bytes.
inline void SetText(Message& message, const FieldDescriptor* field, const std::string& text) {
  const std::string flag = client::FlagOf(*field);
  if (!client::IsUtf8(text)) Reject(flag, text, "it is not UTF-8");
  if (std::ssize(text) < field->options().GetExtension(v1::flag).least())
    Reject(flag, text, "it must not be empty");
  const auto& access = *message.GetReflection();
  if (field->cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE) {
    const std::optional<double> number = client::ParseNumber(text);
    if (!number) Reject(flag, text, "it must be a number");
    field->is_repeated() ? access.AddDouble(&message, field, *number)
                         : access.SetDouble(&message, field, *number);
  } else {
    field->is_repeated() ? access.AddString(&message, field, text)
                         : access.SetString(&message, field, text);
  }
}

// `get` gives the message, and is called only if the flag is given.
inline void AddDeclaredFlag(CLI::App& app, const FieldDescriptor* field,
                            const std::function<Message*()>& get) {
  const v1::Flag& declared = field->options().GetExtension(v1::flag);
  const std::string flag = client::FlagOf(*field);
  const std::string& help = declared.help();
  const auto set = [=](auto setter) {
    return [=](auto value) { (get()->GetReflection()->*setter)(get(), field, value); };
  };
  const auto add_integer = [&]<typename Integer>(Integer most, auto setter) {
    AddInteger<Integer>(app, flag, declared.least(), declared.has_most() ? declared.most() : most,
                        help, set(setter));
  };
  const auto set_text = [=](const std::string& text) { SetText(*get(), field, text); };
  using google::protobuf::Reflection;
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_BOOL:
      app.add_flag_callback(flag, [=] { set (&Reflection::SetBool)(true); }, help);
      return;
    case FieldDescriptor::CPPTYPE_ENUM:
      AddChoice<int>(app, flag, ChoicesOf(*field), help, set(&Reflection::SetEnumValue));
      return;
    case FieldDescriptor::CPPTYPE_INT32:
      return add_integer(int32_t{INT32_MAX}, &Reflection::SetInt32);
    case FieldDescriptor::CPPTYPE_INT64:
      return add_integer(int64_t{INT64_MAX}, &Reflection::SetInt64);
    case FieldDescriptor::CPPTYPE_UINT64:
      return add_integer(uint64_t{UINT64_MAX}, &Reflection::SetUInt64);
    case FieldDescriptor::CPPTYPE_MESSAGE:  // The server reads its `text`, with stray bytes
                                            // escaped.
      AddText(app, flag, declared.value(), help, [=](const std::string& text) {
        SetText(*get()->GetReflection()->MutableMessage(get(), field),
                field->message_type()->FindFieldByName("text"), output::Printable(text));
      });
      return;
    default:
      if (!field->is_repeated()) {
        AddText(app, flag, declared.value(), help, set_text);
      } else {
        AddNames(app, flag, help, set_text)
            ->type_name(declared.value().empty() ? "A,B" : declared.value());
      }
  }
}

template <typename Get>
void AddDeclaredFlags(CLI::App& app, const Get& get) {
  const auto& type = *std::remove_pointer_t<decltype(get())>::descriptor();
  for (int k = 0; k < type.field_count(); ++k) {
    if (!type.field(k)->options().GetExtension(v1::flag).help().empty())
      AddDeclaredFlag(app, type.field(k), get);
  }
}

}  // namespace sticky::cli
