#include "core/priors/hyperparameters.h"

#include <algorithm>
#include <charconv>

#include "absl/strings/str_cat.h"

namespace sticky {

Hyperparameters& Hyperparameters::SetBlock(std::string_view name, std::span<const double> values) {
  const auto [first, size] = Find(name);
  if (size == 0 && !values.empty()) {
    entries_.push_back({std::string(name), values.size()});
    values_.resize(first + values.size());
  }
  std::ranges::copy(values, values_.data() + first);
  return *this;
}

void Hyperparameters::Shift(const Hyperparameters& from, const Hyperparameters& to, double share) {
  for (const Entry& entry : entries_) {
    const std::span<double> own = Block(entry.name);
    for (const auto& [other, sign] : {std::pair(&to, share), std::pair(&from, -share)}) {
      const std::span<const double> block = other->Block(entry.name);
      for (size_t k = 0; k < std::min(own.size(), block.size()); ++k) own[k] += sign * block[k];
    }
  }
}

void Hyperparameters::Transfer(Archive& archive) {
  std::vector<std::string> names;
  names.reserve(entries_.size());
  for (const auto& [name, size] : entries_)
    names.push_back(size == 1 ? name : absl::StrCat(name, "[", size, "]"));
  archive(names, values_);
  if (!archive.loading()) return;
  entries_.clear();
  size_t left = values_.size();
  for (const std::string& name : names) {
    const size_t bracket = name.find('[');
    size_t size = 1;
    if (bracket != std::string::npos)
      std::from_chars(name.data() + bracket + 1, name.data() + name.size(), size);
    archive.Require(size <= left);
    if (!archive.ok()) return;
    entries_.push_back({name.substr(0, bracket), size});
    left -= size;
  }
  if (left > 0) entries_.push_back({"", left});
}

void Hyperparameters::NameLike(const Hyperparameters& like) {
  if (!HasUnnamed()) return;
  size_t left = entries_.back().size;
  entries_.pop_back();
  for (const Entry& entry : like.entries_) {
    if (!Block(entry.name).empty() || entry.size > left) continue;
    entries_.push_back(entry);
    left -= entry.size;
  }
  values_.resize(values_.size() - left);
}

}  // namespace sticky
