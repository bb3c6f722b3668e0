#include <algorithm>
#include <iostream>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "client/cli/commands.h"
#include "client/embedded.h"
#include "client/status.h"
#include "client/tables/text_file.h"

namespace sticky::cli {
namespace {

absl::Status ReadPem(const std::string& path, std::string& text) {
  if (path.empty()) return absl::OkStatus();
  CLIENT_ASSIGN_OR_RETURN(read, client::ReadBytes(path));
  if (read.find("-----BEGIN ") == std::string::npos)
    return client::BadInput(path, " is not a PEM file");
  text = read;
  return absl::OkStatus();
}

absl::Status ReadToken(const std::string& path, std::string& token) {
  if (path.empty()) return absl::OkStatus();
  CLIENT_ASSIGN_OR_RETURN(text, client::ReadText(path));
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    token = std::string(absl::StripAsciiWhitespace(line));
    token.resize(std::min(token.size(), token.find_first_of(" \t")));  // A name may follow.
    if (!token.empty() && token[0] != '#') return absl::OkStatus();
  }
  return client::BadInput("--token-file: ", path, " holds no token");
}

}  // namespace

absl::StatusOr<client::Client> StartLocal(const Options& options) {
  CLIENT_ASSIGN_OR_RETURN(server, client::StartEmbedded({options.threads, options.memory_bytes}));
  return server.client;
}

absl::StatusOr<client::Client> Connect(const Options& options) {
  client::ConnectOptions connect;
  CLIENT_RETURN_IF_ERROR(ReadPem(options.tls_ca, connect.trusted_pem));
  CLIENT_RETURN_IF_ERROR(ReadPem(options.tls_cert, connect.certificate_pem));
  CLIENT_RETURN_IF_ERROR(ReadPem(options.tls_key, connect.key_pem));
  CLIENT_RETURN_IF_ERROR(ReadToken(options.token_file, connect.token));
  connect.tls = options.tls;
  connect.reconnect_seconds = options.reconnect_seconds;
  connect.on_lost = [] { std::cerr << "lost the server; reconnecting\n"; };
  return client::Client::Connect(options.server.empty() ? kDefaultServer : options.server, connect);
}

}  // namespace sticky::cli
