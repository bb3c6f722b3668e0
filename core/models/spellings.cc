#include "core/models/spellings.h"

#include <utf8proc.h>

#include <cstdlib>
#include <memory>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "core/checks.h"

namespace sticky {
namespace {

constexpr size_t kMostPairs = 5;

// Unicode's NFKC_Casefold, with single spaces and no last full stop.
std::string Folded(absl::string_view level) {
  const std::string text(level);
  const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> mapped(
      utf8proc_NFKC_Casefold(reinterpret_cast<const utf8proc_uint8_t*>(text.c_str())), &std::free);
  std::string folded = mapped ? reinterpret_cast<const char*>(mapped.get()) : text;
  if (folded.ends_with('.')) folded.pop_back();
  absl::RemoveExtraAsciiWhitespace(&folded);
  return folded;
}

}  // namespace

void WarnOfSpellings(std::span<const Predictor> predictors, std::vector<Warning>& warnings) {
  std::vector<std::string> pairs;
  std::vector<std::string> names;
  size_t count = 0;
  const Column* column = nullptr;
  absl::flat_hash_map<std::string, absl::string_view> spelled;
  for (const Predictor& predictor : predictors) {
    if (!predictor.column->categorical()) continue;
    if (std::exchange(column, predictor.column) != predictor.column)
      spelled = {{Folded(predictor.baseline), predictor.baseline}};
    const auto [other, added] = spelled.emplace(Folded(predictor.level), predictor.level);
    if (added) continue;
    if (names.size() < Warning::kMostNames && (names.empty() || names.back() != column->name))
      names.push_back(column->name);
    if (++count > kMostPairs) continue;
    pairs.push_back(absl::StrCat(Quoted(other->second), " and ", Quoted(predictor.level), " in ",
                                 Quoted(column->name)));
  }
  if (count == 0) return;
  if (count > kMostPairs) pairs.push_back(absl::StrCat("and ", count - kMostPairs, " more"));
  warnings.push_back({Warning::Code::kSimilarLevels,
                      "some levels look alike, but count as different: " +
                          absl::StrJoin(pairs, ", ") + "; if they are one, spell them the same",
                      std::move(names)});
}

}  // namespace sticky
