#include "core/samplers/collapsed/exploring/catalogue.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace sticky {
namespace {

// For an entry, beside its members: its record, its place and its cumulative mass.
constexpr double kEntryBytes = 64;

// A sum of hashes, by the finaliser of SplitMix64. Two sub-models share one with a chance of 2⁻⁶⁴.
uint64_t KeyOf(std::span<const int> members) {
  uint64_t key = 0;
  for (const int i : members) {
    uint64_t bits = (static_cast<uint64_t>(i) + 1) * 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    key += bits ^ (bits >> 31);
  }
  return key;
}

}  // namespace

Catalogue::Entry Catalogue::Shelf::operator[](size_t place) const {
  const Record& record = records[place];
  return {std::span(members).subspan(record.first, record.size), record.log_mass};
}

void Catalogue::Shelf::Add(uint64_t key, Entry entry) {
  const auto [found, is_new] = places.try_emplace(key, records.size());
  if (!is_new) {
    records[found->second].log_mass = entry.log_mass;
    return;
  }
  records.push_back({key, entry.log_mass, static_cast<uint32_t>(members.size()),
                     static_cast<uint32_t>(entry.members.size())});
  members.insert(members.end(), entry.members.begin(), entry.members.end());
}

double Catalogue::Shelf::Bytes() const {
  return kEntryBytes * static_cast<double>(records.size()) +
         static_cast<double>(sizeof(int) * members.size());
}

Catalogue::Shelf Catalogue::Shelf::Heaviest(double bytes) const {
  std::vector<Record> order = records;
  std::ranges::sort(order, {},
                    [](const Record& record) { return std::pair(-record.log_mass, record.key); });
  Shelf kept;
  for (const Record& record : order) {
    if (kept.Bytes() > bytes) break;
    kept.Add(record.key, {std::span(members).subspan(record.first, record.size), record.log_mass});
  }
  return kept;
}

void Catalogue::Shelf::Transfer(Archive& archive) {
  archive(records, members);
  if (!archive.loading()) return;
  places.clear();
  for (size_t place = 0; place < records.size(); ++place) places[records[place].key] = place;
}

// Twice the listed bytes are seen, which may take twice their room, and a new shelf is made beside.
double Catalogue::MostBytes(double dimension, const CatalogueTuning& tuning) {
  return 6 * std::min(tuning.bytes, std::exp2(dimension) * (kEntryBytes + 2 * dimension));
}

double Catalogue::Note(std::span<const int> members, double log_mass) {
  constexpr double kSortingWork = 150;  // For each entry.
  const uint64_t key = KeyOf(members);
  double work = 40 + 2 * static_cast<double>(members.size());
  if (std::isfinite(log_mass) && (log_mass > least_log_mass_ || seen_.places.contains(key)))
    seen_.Add(key, {members, log_mass});
  const bool due = std::has_single_bit(static_cast<uint64_t>(++notes_));
  if (seen_.records.empty() || (!due && seen_.Bytes() < 2 * tuning_.bytes)) return work;

  work += kSortingWork * static_cast<double>(seen_.records.size());
  seen_ = seen_.Heaviest(tuning_.bytes);
  least_log_mass_ = seen_.Bytes() > tuning_.bytes ? seen_.records.back().log_mass
                                                  : -std::numeric_limits<double>::infinity();
  if (!due) return work;
  listed_ = seen_;
  cumulative_.clear();
  double sum = 0;
  for (const Shelf::Record& record : listed_.records)
    cumulative_.push_back(sum += std::exp(record.log_mass - listed_.records[0].log_mass));
  return work;
}

std::optional<Catalogue::Entry> Catalogue::Find(std::span<const int> members) const {
  const auto found = listed_.places.find(KeyOf(members));
  if (found == listed_.places.end()) return std::nullopt;
  return listed_[found->second];
}

Catalogue::Entry Catalogue::Draw(Random& random) const {
  return listed_[std::ranges::lower_bound(cumulative_, random.Uniform() * cumulative_.back()) -
                 cumulative_.begin()];
}

void Catalogue::Transfer(Archive& archive) {
  archive(seen_, least_log_mass_, listed_, cumulative_, notes_);
}

}  // namespace sticky
