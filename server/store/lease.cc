#include "server/store/lease.h"

#include <fcntl.h>
#include <unistd.h>

#include <cstdlib>
#include <fstream>
#include <iostream>
#include <utility>

#include "absl/random/random.h"
#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "core/status.h"
#include "server/store/system_error.h"

namespace sticky {
namespace {

constexpr double kRenewalSeconds = 1;
constexpr int kRenewalsToMiss = 8;

// Opened each time, since NFS promises fresh contents only then.
std::string Contents(const std::filesystem::path& path) {
  std::string line;
  std::getline(std::ifstream(path), line);
  return line;
}

bool IsRenewed(const std::filesystem::path& path) {
  const std::string first = Contents(path);
  for (int k = 0; k < kRenewalsToMiss; ++k) {
    absl::SleepFor(absl::Seconds(kRenewalSeconds));
    if (const std::string now = Contents(path); now != first) return !now.empty();
  }
  return false;
}

}  // namespace

Lease::Lease(std::filesystem::path path)
    : path_(std::move(path)),
      name_(absl::StrCat(absl::Hex(absl::Uniform<uint64_t>(absl::BitGen()), absl::kZeroPad16))) {}

absl::StatusOr<std::unique_ptr<Lease>> Lease::Take(const std::filesystem::path& path) {
  std::unique_ptr<Lease> lease(new Lease(path));
  if (absl::Status created = lease->Write(O_CREAT | O_EXCL); !created.ok()) {
    if (std::error_code ignored; !std::filesystem::exists(path, ignored)) return created;
    if (IsRenewed(path)) return nullptr;
    STICKY_RETURN_IF_ERROR(lease->Write(O_CREAT));
    // Of several newcomers, the last to write stays.
    absl::SleepFor(absl::Seconds(kRenewalSeconds));
    if (lease->IsLost()) return nullptr;
  }
  lease->ticker_.emplace(kRenewalSeconds, [held = lease.get()] { held->Renew(); });
  return lease;
}

Lease::~Lease() {
  if (!ticker_) return;
  ticker_.reset();
  if (!IsLost()) unlink(path_.c_str());
}

// In place and of one length, so that it needs no room on a full disk.
absl::Status Lease::Write(int flags) {
  const std::string line = absl::StrCat(name_, " ", absl::Hex(++count_, absl::kZeroPad16), "\n");
  const int file = open(path_.c_str(), O_WRONLY | O_CLOEXEC | flags, 0600);
  const bool written = file >= 0 && write(file, line.data(), line.size()) == std::ssize(line);
  const bool closed = file >= 0 && close(file) == 0;
  return written && closed ? absl::OkStatus() : SystemError("write " + path_.filename().string());
}

// A newcomer that has come and gone leaves no file.
bool Lease::IsLost() const {
  if (access(path_.c_str(), F_OK) != 0) return errno == ENOENT;
  const std::string line = Contents(path_);
  return !line.empty() && !line.starts_with(name_);
}

void Lease::Renew() {
  if (IsLost()) {
    std::cerr << "sticky: another server took over " << path_.parent_path().string() << '\n';
    std::_Exit(1);
  }
  Write(0).IgnoreError();
}

}  // namespace sticky
