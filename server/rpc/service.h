#pragma once

#include <memory>

namespace grpc {
class Service;
}

namespace sticky {

class Registry;
struct Resources;

// The handlers of sticky.v1.Sticky. Both arguments must outlive them.
std::unique_ptr<grpc::Service> MakeService(Registry& registry, Resources& resources);

}  // namespace sticky
