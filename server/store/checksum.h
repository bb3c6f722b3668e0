#pragma once

#include <xxhash.h>

#include <memory>

#include "core/archive.h"

namespace sticky {

// Hashes what is saved to it.
class Checksum : public Archive {
 public:
  Checksum() { XXH3_64bits_reset(state_.get()); }

  uint64_t Value() const { return XXH3_64bits_digest(state_.get()); }

 private:
  void Copy(uint64_t /*offset*/, void* data, size_t size) override {
    XXH3_64bits_update(state_.get(), data, size);
  }

  std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> state_{XXH3_createState(),
                                                                  XXH3_freeState};
};

}  // namespace sticky
