#pragma once

#include <memory>

namespace grpc {
class Service;
}

namespace sticky {

class Registry;
class Scheduler;

// The handlers of sticky.v1.Sticky. Both arguments must outlive them.
std::unique_ptr<grpc::Service> MakeService(Registry& registry, Scheduler& scheduler);

}  // namespace sticky
