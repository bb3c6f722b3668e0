#include "server/rpc/access.h"

#include <grpcpp/security/auth_metadata_processor.h>
#include <grpcpp/security/server_credentials.h>
#include <openssl/crypto.h>
#include <openssl/pem.h>
#include <openssl/sha.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <sstream>
#include <system_error>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "core/status.h"
#include "server/base/log.h"

namespace sticky {
namespace {

constexpr size_t kShortestToken = 16;

// Tokens are compared by digest, in constant time, so that timing shows neither content nor length.
using Digest = std::array<unsigned char, SHA256_DIGEST_LENGTH>;

Digest DigestOf(absl::string_view token) {
  Digest digest{};
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest.data());
  return digest;
}

class CallCheck : public grpc::AuthMetadataProcessor {
 public:
  // With no tokens, none is needed.
  CallCheck(bool needs_certificate, std::vector<Digest> tokens)
      : needs_certificate_(needs_certificate), tokens_(std::move(tokens)) {}

  bool IsBlocking() const override { return false; }

  grpc::Status Process(const InputMetadata& metadata, grpc::AuthContext* context,
                       OutputMetadata* /*consumed*/, OutputMetadata* /*response*/) override {
    const auto find = [&](const char* key) {
      const auto entry = metadata.find(key);
      return entry == metadata.end()
                 ? absl::string_view()
                 : absl::string_view(entry->second.data(), entry->second.size());
    };
    const absl::string_view method = find(":path");
    if (method == "/grpc.health.v1.Health/Check" || method == "/grpc.health.v1.Health/Watch")
      return grpc::Status::OK;
    if (needs_certificate_ &&
        context->FindPropertyValues(GRPC_X509_PEM_CERT_PROPERTY_NAME).empty()) {
      return Refuse("this server needs a client certificate");
    }
    if (tokens_.empty()) return grpc::Status::OK;
    constexpr absl::string_view kScheme = "Bearer ";
    const absl::string_view header = find("authorization");
    if (!absl::StartsWithIgnoreCase(header, kScheme))
      return Refuse("this server needs a bearer token");
    return Known(DigestOf(header.substr(kScheme.size()))) ? grpc::Status::OK
                                                          : Refuse("the bearer token is wrong");
  }

 private:
  static grpc::Status Refuse(const char* reason) {
    Log(Level::kWarning, "call_refused", {{"reason", reason}});
    return {grpc::StatusCode::UNAUTHENTICATED, reason};
  }

  bool Known(const Digest& offered) const {
    int matches = 0;
    for (const Digest& token : tokens_)
      matches += int{CRYPTO_memcmp(token.data(), offered.data(), token.size()) == 0};
    return matches > 0;
  }

  const bool needs_certificate_;
  const std::vector<Digest> tokens_;
};

absl::StatusOr<std::string> ReadFile(const char* flag, const std::string& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file)
    return Invalid(flag, ": cannot read ", path, ": ", std::generic_category().message(errno));
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

absl::StatusOr<std::vector<Digest>> ReadTokens(const std::string& path) {
  STICKY_ASSIGN_OR_RETURN(text, ReadFile("--token-file", path));
  std::vector<Digest> tokens;
  int number = 0;
  for (absl::string_view line : absl::StrSplit(absl::StripPrefix(text, "\xef\xbb\xbf"), '\n')) {
    ++number;
    line = absl::StripAsciiWhitespace(line);
    if (line.empty() || line[0] == '#') continue;
    if (line.size() < kShortestToken || !std::ranges::all_of(line, absl::ascii_isgraph)) {
      return Invalid("--token-file: line ", number, " of ", path, " must be at least ",
                     kShortestToken, " ASCII characters, with no spaces");
    }
    tokens.push_back(DigestOf(line));
  }
  if (tokens.empty()) return Invalid("--token-file: ", path, " holds no token");
  return tokens;
}

template <typename T>
std::shared_ptr<T> ParsePem(const std::string& text, T* (*read)(BIO*, T**, pem_password_cb*, void*),
                            void (*free)(T*)) {
  const std::shared_ptr<BIO> source(BIO_new_mem_buf(text.data(), static_cast<int>(text.size())),
                                    BIO_free);
  return {read(source.get(), nullptr, [](char*, int, int, void*) { return -1; }, nullptr), free};
}

absl::StatusOr<std::string> ReadCertificate(const char* flag, const std::string& path) {
  STICKY_ASSIGN_OR_RETURN(text, ReadFile(flag, path));
  if (!ParsePem(text, PEM_read_bio_X509, X509_free))
    return Invalid(flag, ": ", path, " is not a PEM certificate");
  return text;
}

absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> MakeTls(const AccessOptions& options) {
  STICKY_ASSIGN_OR_RETURN(certificate, ReadCertificate("--tls-cert", options.tls_certificate));
  STICKY_ASSIGN_OR_RETURN(key, ReadFile("--tls-key", options.tls_key));
  const auto parsed = ParsePem(key, PEM_read_bio_PrivateKey, EVP_PKEY_free);
  if (!parsed || X509_check_private_key(ParsePem(certificate, PEM_read_bio_X509, X509_free).get(),
                                        parsed.get()) != 1) {
    return Invalid("--tls-key: ", options.tls_key,
                   " is not the certificate's key, in PEM with no passphrase");
  }
  grpc::SslServerCredentialsOptions tls;
  tls.pem_key_cert_pairs.push_back({key, certificate});
  if (!options.tls_client_ca.empty()) {
    STICKY_ASSIGN_OR_RETURN(authority, ReadCertificate("--tls-client-ca", options.tls_client_ca));
    tls.pem_root_certs = authority;
    // Verified if offered. CallCheck then demands one of every call but those for health.
    tls.client_certificate_request = GRPC_SSL_REQUEST_CLIENT_CERTIFICATE_AND_VERIFY;
  }
  return grpc::SslServerCredentials(tls);
}

}  // namespace

absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> MakeCredentials(
    const Address& address, const AccessOptions& options) {
  const bool tls = !options.tls_certificate.empty();
  const bool certificates = !options.tls_client_ca.empty();
  const bool tokens = !options.token_file.empty();
  if (certificates && !tls) return Invalid("--tls-client-ca needs --tls-cert");
  if (!address.loopback && !(tls && (certificates || tokens)) && !options.allow_insecure) {
    return Invalid("listening on ", address.host,
                   " would let in anyone who can reach it; give --tls-cert and "
                   "--tls-key with --token-file or --tls-client-ca, or else --allow-insecure");
  }
  if (!tls && !tokens) return grpc::InsecureServerCredentials();
  if (!tls && !address.localhost) {
    return Invalid(
        "--token-file needs --tls-cert on any address but 127.0.0.1 and [::1], or tokens would "
        "travel in clear");
  }
  // Local credentials are plain text too, but unlike insecure ones they take a processor.
  STICKY_ASSIGN_OR_RETURN(
      credentials, tls ? MakeTls(options) : grpc::experimental::LocalServerCredentials(LOCAL_TCP));
  STICKY_ASSIGN_OR_RETURN(known, tokens ? ReadTokens(options.token_file) : std::vector<Digest>());
  credentials->SetAuthMetadataProcessor(
      std::make_shared<CallCheck>(certificates, std::move(known)));
  return credentials;
}

}  // namespace sticky
