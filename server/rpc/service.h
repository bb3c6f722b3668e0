#pragma once

#include <memory>

namespace grpc {
class Service;
}

namespace sticky {

class Access;
class Registry;
struct Resources;

// The handlers of sticky.v1.Sticky. The arguments must outlive them.
std::unique_ptr<grpc::Service> MakeService(Registry& registry, Resources& resources,
                                           const Access& access);

}  // namespace sticky
