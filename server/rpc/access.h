#pragma once

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "server/registry/caller.h"
#include "server/rpc/server.h"

namespace sticky {

// Who may call, as the files of the options say. Thread-safe.
class Access {
 public:
  // Tokens are compared by digest, in constant time, so that timing shows neither content nor
  // length.
  using Digest = std::array<unsigned char, 32>;
  struct Token {
    Digest digest;
    Caller caller;
  };
  // In PEM. Each is empty if it is not in use.
  struct Certificates {
    std::string own;
    std::string key;
    std::string client_authority;
  };

  explicit Access(AccessOptions options) : options_(std::move(options)) {}

  const AccessOptions& options() const { return options_; }

  // Reads the files. If any of them is faulty, nothing changes.
  absl::Status Load();

  // `authorization` is a call's header of that name. With no token file, everyone is an admin.
  absl::StatusOr<Caller> Identify(absl::string_view authorization) const;
  // Another pointer after each Load.
  std::shared_ptr<const Certificates> certificates() const;

 private:
  const AccessOptions options_;
  mutable absl::Mutex mutex_;
  std::vector<Token> tokens_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const Certificates> certificates_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace sticky
