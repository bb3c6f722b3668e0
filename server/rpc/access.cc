#include "server/rpc/access.h"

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

namespace sticky {
namespace {

constexpr size_t kShortestToken = 16;

constexpr size_t kLongestOwner = 64;
constexpr std::array kRoles = {"viewer", "user", "admin"};  // In the order of Caller::Role.

using Digest = Access::Digest;
static_assert(sizeof(Digest) == SHA256_DIGEST_LENGTH);

Digest DigestOf(absl::string_view token) {
  Digest digest{};
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest.data());
  return digest;
}

absl::StatusOr<std::string> ReadFile(const char* flag, const std::string& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file)
    return Invalid(flag, ": cannot read ", path, ": ", std::generic_category().message(errno));
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

// No error quotes the line, since any word of it may be a misplaced token.
absl::StatusOr<Access::Token> ParseToken(absl::string_view line) {
  const std::vector<absl::string_view> words =
      absl::StrSplit(line, absl::ByAnyChar(" \t"), absl::SkipEmpty());
  if (words[0].size() < kShortestToken || !std::ranges::all_of(words[0], absl::ascii_isgraph))
    return Invalid("must start with at least ", kShortestToken,
                   " ASCII characters, with no spaces");
  if (words.size() == 1) return Access::Token{DigestOf(words[0]), {}};
  const auto* const role = std::ranges::find(kRoles, words.back());
  if (words.size() != 3 || role == kRoles.end())
    return Invalid("must be a token alone, or a token, a name and one of viewer, user and admin");
  const auto allowed = [](char c) {
    return absl::ascii_isalnum(c) || absl::StrContains("._@-", c);
  };
  if (words[1].size() > kLongestOwner || !std::ranges::all_of(words[1], allowed))
    return Invalid("must have a name of up to ", kLongestOwner, " ASCII letters, digits and ._@-");
  return Access::Token{DigestOf(words[0]),
                       {std::string(words[1]), static_cast<Caller::Role>(role - kRoles.begin())}};
}

absl::StatusOr<std::vector<Access::Token>> ReadTokens(const std::string& path) {
  std::vector<Access::Token> tokens;
  if (path.empty()) return tokens;
  STICKY_ASSIGN_OR_RETURN(text, ReadFile("--token-file", path));
  int number = 0;
  for (absl::string_view line : absl::StrSplit(absl::StripPrefix(text, "\xef\xbb\xbf"), '\n')) {
    const std::string place = absl::StrCat("--token-file: line ", ++number, " of ", path, " ");
    line = absl::StripAsciiWhitespace(line);
    if (line.empty() || line[0] == '#') continue;
    absl::StatusOr<Access::Token> token = ParseToken(line);
    if (!token.ok()) return Invalid(place, token.status().message());
    const auto same = std::ranges::find(tokens, token->digest, &Access::Token::digest);
    if (same != tokens.end() && same->caller != token->caller)
      return Invalid(place, "repeats a token, with another name or role");
    tokens.push_back(*std::move(token));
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

absl::StatusOr<Access::Certificates> ReadCertificates(const AccessOptions& options) {
  if (options.tls_certificate.empty()) return Access::Certificates();
  STICKY_ASSIGN_OR_RETURN(certificate, ReadCertificate("--tls-cert", options.tls_certificate));
  STICKY_ASSIGN_OR_RETURN(key, ReadFile("--tls-key", options.tls_key));
  const auto parsed = ParsePem(key, PEM_read_bio_PrivateKey, EVP_PKEY_free);
  if (!parsed || X509_check_private_key(ParsePem(certificate, PEM_read_bio_X509, X509_free).get(),
                                        parsed.get()) != 1) {
    return Invalid("--tls-key: ", options.tls_key,
                   " is not the certificate's key, in PEM with no passphrase");
  }
  STICKY_ASSIGN_OR_RETURN(authority,
                          options.tls_client_ca.empty()
                              ? std::string()
                              : ReadCertificate("--tls-client-ca", options.tls_client_ca));
  return Access::Certificates{certificate, key, authority};
}

}  // namespace

absl::Status Access::Load() {
  STICKY_ASSIGN_OR_RETURN(certificates, ReadCertificates(options_));
  STICKY_ASSIGN_OR_RETURN(tokens, ReadTokens(options_.token_file));
  const absl::MutexLock lock(&mutex_);
  certificates_ = std::make_shared<Certificates>(std::move(certificates));
  tokens_ = std::move(tokens);
  return absl::OkStatus();
}

absl::StatusOr<Caller> Access::Identify(absl::string_view authorization) const {
  if (options_.token_file.empty()) return Caller();
  constexpr absl::string_view kScheme = "Bearer ";
  if (!absl::StartsWithIgnoreCase(authorization, kScheme))
    return absl::UnauthenticatedError("this server needs a bearer token");
  const Digest offered = DigestOf(authorization.substr(kScheme.size()));
  const absl::ReaderMutexLock lock(&mutex_);
  const Caller* found = nullptr;
  for (const Token& token : tokens_) {
    if (CRYPTO_memcmp(token.digest.data(), offered.data(), offered.size()) == 0)
      found = &token.caller;
  }
  if (found == nullptr) return absl::UnauthenticatedError("the bearer token is wrong");
  return *found;
}

std::shared_ptr<const Access::Certificates> Access::certificates() const {
  const absl::ReaderMutexLock lock(&mutex_);
  return certificates_;
}

}  // namespace sticky
