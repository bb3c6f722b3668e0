// gRPC's C++ credentials cannot change their certificates on request, so these use its C API.
#include "server/rpc/credentials.h"

#include <grpc/grpc.h>
#include <grpc/grpc_security.h>
#include <grpcpp/security/server_credentials.h>

#include <algorithm>
#include <span>
#include <utility>

#include "server/base/log.h"

namespace sticky {
namespace {

absl::string_view View(const grpc_slice& slice) {
  return {reinterpret_cast<const char*>(GRPC_SLICE_START_PTR(slice)), GRPC_SLICE_LENGTH(slice)};
}

// What gRPC calls back. It owns this, since it may do so for as long as any connection lasts.
class Guard {
 public:
  explicit Guard(std::shared_ptr<const Access> access) : access_(std::move(access)) {}

  // Before each handshake, one at a time.
  static grpc_ssl_certificate_config_reload_status Fetch(
      void* state, grpc_ssl_server_certificate_config** config) {
    Guard& guard = *static_cast<Guard*>(state);
    const std::shared_ptr<const Access::Certificates> now = guard.access_->certificates();
    if (std::exchange(guard.given_, now) == now)
      return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    const grpc_ssl_pem_key_cert_pair pair{now->key.c_str(), now->own.c_str()};
    // gRPC insists on an authority here, even if it will ask no client for a certificate.
    const std::string& authority = now->client_authority.empty() ? now->own : now->client_authority;
    *config = grpc_ssl_server_certificate_config_create(authority.c_str(), &pair, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  // Before each call.
  static void Process(void* state, grpc_auth_context* context, const grpc_metadata* headers,
                      size_t count, grpc_process_auth_metadata_done_cb done, void* call) {
    const absl::Status status = static_cast<Guard*>(state)->Check(context, {headers, count});
    const std::string reason(status.message());
    if (!status.ok()) Log(Level::kWarning, "call_refused", {{"reason", reason}});
    done(call, nullptr, 0, nullptr, 0, static_cast<grpc_status_code>(status.code()),
         reason.c_str());
  }

  static void Destroy(void* state) { delete static_cast<Guard*>(state); }

 private:
  absl::Status Check(const grpc_auth_context* context,
                     std::span<const grpc_metadata> headers) const {
    const auto find = [&](absl::string_view key) {
      const auto header =
          std::ranges::find(headers, key, [](auto& each) { return View(each.key); });
      return header == headers.end() ? absl::string_view() : View(header->value);
    };
    const absl::string_view method = find(":path");
    if (method == "/grpc.health.v1.Health/Check" || method == "/grpc.health.v1.Health/Watch")
      return absl::OkStatus();
    grpc_auth_property_iterator offered =
        grpc_auth_context_find_properties_by_name(context, GRPC_X509_PEM_CERT_PROPERTY_NAME);
    if (!access_->options().tls_client_ca.empty() &&
        grpc_auth_property_iterator_next(&offered) == nullptr) {
      return absl::UnauthenticatedError("this server needs a client certificate");
    }
    return access_->Identify(find("authorization")).status();
  }

  const std::shared_ptr<const Access> access_;
  std::shared_ptr<const Access::Certificates> given_;
};

class Credentials : public grpc::ServerCredentials {
 public:
  explicit Credentials(const std::shared_ptr<const Access>& access) {
    auto* const guard = new Guard(access);
    // A client's certificate is verified if offered. The guard then demands one of each call.
    const auto request = access->options().tls_client_ca.empty()
                             ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                             : GRPC_SSL_REQUEST_CLIENT_CERTIFICATE_AND_VERIFY;
    // Local credentials are plain text, but unlike insecure ones they take a processor.
    credentials_ = access->options().tls_certificate.empty()
                       ? grpc_local_server_credentials_create(LOCAL_TCP)
                       : grpc_ssl_server_credentials_create_with_options(
                             grpc_ssl_server_credentials_create_options_using_config_fetcher(
                                 request, Guard::Fetch, guard));
    grpc_server_credentials_set_auth_metadata_processor(credentials_,
                                                        {Guard::Process, Guard::Destroy, guard});
  }
  ~Credentials() override { grpc_server_credentials_release(credentials_); }

 private:
  // The guard stays the only processor.
  void SetAuthMetadataProcessor(
      const std::shared_ptr<grpc::AuthMetadataProcessor>& /*processor*/) override {}
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    return grpc_server_add_http2_port(server, address.c_str(), credentials_);
  }

  grpc_server_credentials* credentials_;
};

}  // namespace

absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> MakeCredentials(
    const Address& address, const std::shared_ptr<Access>& access) {
  const AccessOptions& options = access->options();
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
  STICKY_RETURN_IF_ERROR(access->Load());
  return std::make_shared<Credentials>(access);
}

}  // namespace sticky
