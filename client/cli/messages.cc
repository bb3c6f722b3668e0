#include "client/cli/messages.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "client/declared.h"

namespace sticky::cli {
namespace {

std::string FlagOf(const std::string& field) {
  for (const auto* type : {v1::Regression::descriptor(), v1::PredictRequest::descriptor()}) {
    if (const auto* declared = type->FindFieldByName(field)) return client::FlagOf(*declared);
  }
  return "--" + absl::StrReplaceAll(field, {{"_", "-"}});
}

}  // namespace

std::string ForTerminal(std::string_view message, const Options& options) {
  const auto in_word = [&](size_t at) {
    return at < message.size() && absl::ascii_isalnum(message[at]);
  };
  std::string text;
  bool quoted = false;
  for (size_t at = 0; at < message.size(); ++at) {
    // An apostrophe, as in "the model's", neither opens nor closes a quotation.
    if (message[at] == '\'' && !in_word(quoted ? at + 1 : at - 1)) quoted = !quoted;
    const size_t end =
        message[at] == '`' && !quoted ? message.find('`', at + 1) : std::string_view::npos;
    const std::string flag = end == std::string_view::npos
                                 ? ""
                                 : FlagOf(std::string(message.substr(at + 1, end - at - 1)));
    if (options.flags.contains(flag)) {
      text += flag;
      at = end;
    } else {
      text += message[at];
    }
  }
  return output::Printable(text);
}

}  // namespace sticky::cli
