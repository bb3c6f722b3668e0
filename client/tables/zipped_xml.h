// XML documents in a zip archive, through libzip and Expat.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

struct zip;

namespace sticky::client {

// The start of an element. Names come without their prefix.
struct XmlTag {
  // Empty if it has no such attribute.
  std::string_view operator[](std::string_view attribute) const;

  std::string_view name;
  const char** attributes;
};

class ZippedXml {
 public:
  using OnStart = std::function<void(const XmlTag&)>;
  // It is given the text since the tag before.
  using OnEnd = std::function<void(std::string_view name, const std::string& text)>;

  // The bytes must outlive it.
  static absl::StatusOr<ZippedXml> Open(std::string_view bytes);

  bool Has(const std::string& path) const;
  // Fails once all that was read has passed MostUnpacked.
  absl::Status Read(const std::string& path, const OnStart& start, const OnEnd& end = nullptr);

 private:
  std::shared_ptr<zip> archive_;
  double room_ = 0;
};

}  // namespace sticky::client
