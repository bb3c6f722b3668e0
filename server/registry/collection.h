#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/random/random.h"
#include "absl/strings/numbers.h"
#include "core/checks.h"
#include "server/streams/source.h"

namespace sticky {

// Reads the paging fields of a request. A token is the number at which its page starts.
struct Page {
  template <typename Request>
  static absl::StatusOr<Page> Of(const Request& request, int default_size) {
    if (request.page_size() < 0) {
      return Invalid("page_size is ", request.page_size(), "; it must not be negative");
    }
    Page page{.start = 0, .size = request.page_size() == 0 ? default_size : request.page_size()};
    if (!request.page_token().empty() &&
        (!absl::SimpleAtoi(request.page_token(), &page.start) || page.start < 0)) {
      return Invalid("page_token is ", Quoted(request.page_token()), ", which no page gave");
    }
    return page;
  }

  int64_t start;
  int size;
};

// Resources by id, in the order of their creation. Not thread-safe.
template <typename Item>
class Collection {
 public:
  // `noun` starts each id, and names the resource in errors.
  explicit Collection(std::string noun) : noun_(std::move(noun)) {}

  // Random, so that an id from another server, or an earlier one, finds nothing.
  std::string NewId() const {
    absl::BitGen random;
    std::string id;
    do {
      id = absl::StrCat(noun_, "-", absl::Hex(absl::Uniform<uint32_t>(random), absl::kZeroPad8));
    } while (numbers_.contains(id));
    return id;
  }

  // `number` is its place in lists.
  void Add(int64_t number, const std::string& id, Item item) {
    numbers_[id] = number;
    items_.emplace(number, std::move(item));
  }

  absl::StatusOr<Item> Find(const std::string& id) const {
    const auto number = numbers_.find(id);
    if (number == numbers_.end()) {
      return absl::NotFoundError(absl::StrCat("there is no ", noun_, " ", Quoted(id)));
    }
    return items_.at(number->second);
  }

  void Remove(const std::string& id) {
    if (const auto node = numbers_.extract(id)) items_.erase(node.mapped());
  }

  std::vector<Item> All() const {
    std::vector<Item> all;
    all.reserve(items_.size());
    for (const auto& [number, item] : items_) all.push_back(item);
    return all;
  }

  // Calls `add` on each item of a page, and returns the next page's token. `add` returns the bytes
  // that it wrote.
  template <typename Request, typename Add>
  absl::StatusOr<std::string> List(const Request& request, const Add& add) const {
    STICKY_ASSIGN_OR_RETURN(page, Page::Of(request, 100));
    auto item = items_.lower_bound(page.start);
    for (size_t bytes = 0; item != items_.end() && page.size-- > 0 && bytes < kChunkBytes; ++item) {
      bytes += add(item->second);
    }
    return item == items_.end() ? "" : absl::StrCat(item->first);
  }

 private:
  const std::string noun_;
  std::map<int64_t, Item> items_;
  absl::flat_hash_map<std::string, int64_t> numbers_;
};

}  // namespace sticky
