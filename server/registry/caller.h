#pragma once

#include <cstdint>
#include <string>

#include "core/checks.h"

namespace sticky {

// Who makes a call. Everyone who is let in may read everything.
struct Caller {
  enum class Role : uint8_t { kViewer, kUser, kAdmin };

  absl::Status MayCreate() const {
    if (role != Role::kViewer) return absl::OkStatus();
    return absl::PermissionDeniedError(Quoted(name) + " is a viewer, and cannot change anything");
  }

  // Of a v1::Model or a v1::Job.
  template <typename Resource>
  absl::Status MayChange(const Resource& resource) const {
    STICKY_RETURN_IF_ERROR(MayCreate());
    if (role == Role::kAdmin || resource.owner() == name) return absl::OkStatus();
    return absl::PermissionDeniedError(absl::StrCat(
        resource.id(),
        resource.owner().empty()
            ? " has no owner, so only an admin"
            : " belongs to " + Quoted(resource.owner()) + ", and only they or an admin",
        " can change it; this token is that of ", Quoted(name)));
  }

  bool operator==(const Caller&) const = default;

  std::string name;  // Only an admin can lack one.
  Role role = Role::kAdmin;
};

}  // namespace sticky
