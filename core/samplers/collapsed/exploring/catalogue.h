#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/archive.h"
#include "core/numerics/random.h"
#include "core/samplers/tuning.h"

namespace sticky {

// The heaviest sub-models that a chain has seen. Those that can be found and drawn, the listed
// ones, change only when the count of notes has doubled. Members come in any order.
class Catalogue {
 public:
  static double MostBytes(double dimension, const CatalogueTuning& tuning);
  explicit Catalogue(const CatalogueTuning& tuning) : tuning_(tuning) {}

  // The mass need not be exact, and replaces any that was noted before. Returns the work.
  double Note(std::span<const int> members, double log_mass);

  struct Entry {
    std::span<const int> members;
    double log_mass;
  };
  // These are valid until the next note. Draw goes by the masses, and needs a listed sub-model.
  std::optional<Entry> Find(std::span<const int> members) const;
  Entry Draw(Random& random) const;

  void Transfer(Archive& archive);

 private:
  struct Shelf {
    struct Record {
      uint64_t key;
      double log_mass;
      uint32_t first;
      uint32_t size;
    };

    Entry operator[](size_t place) const;
    void Add(uint64_t key, Entry entry);
    double Bytes() const;
    // The heaviest first, within these bytes.
    Shelf Heaviest(double bytes) const;
    void Transfer(Archive& archive);

    std::vector<Record> records;
    std::vector<int> members;
    absl::flat_hash_map<uint64_t, uint32_t> places;
  };

  const CatalogueTuning& tuning_;
  Shelf seen_;
  double least_log_mass_ = -std::numeric_limits<double>::infinity();  // To be worth a note.
  Shelf listed_;
  std::vector<double> cumulative_;  // Of the listed masses.
  int64_t notes_ = 0;
};

}  // namespace sticky
