#include "client/output/joint.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/output/text.h"

namespace sticky::output {
namespace {

constexpr size_t kMostRows = 10;
constexpr size_t kLongestList = 70;
// Sets that nobody named, and sizes, are shown from this probability up.
constexpr double kLeastShown = 0.05;

std::string Chance(double probability) { return absl::StrFormat("%.3f", probability); }

template <typename Message>
std::string Members(const Message& message) {
  std::string list;
  int shown = 0;
  for (; shown < message.variables_size() && list.size() < kLongestList; ++shown) {
    absl::StrAppend(&list, shown == 0 ? "" : ", ", message.variables(shown));
  }
  if (shown < message.size()) absl::StrAppend(&list, " and ", message.size() - shown, " more");
  return list.empty() ? "(none)" : list;
}

std::string Sets(const v1::Joint& joint) {
  std::vector<const v1::SetProbability*> sets;
  for (const v1::SetProbability& set : joint.sets()) sets.push_back(&set);
  const auto named = [](const v1::SetProbability* set) {
    return set->origin() == v1::SetProbability::NAMED;
  };
  std::ranges::stable_sort(sets, std::greater(),
                           [&](const auto* set) { return named(set) ? 2 : set->any(); });
  std::vector<Row> rows = {{"set", "variables", "any in", "all in"}};
  for (const v1::SetProbability* set : sets) {
    if (!named(set) && (set->any() < kLeastShown || rows.size() > kMostRows)) break;
    const bool cluster = set->origin() == v1::SetProbability::CLUSTER;
    rows.push_back({(cluster ? "like " : "") + set->name(), Members(*set), Chance(set->any()),
                    Chance(set->all())});
  }
  return rows.size() > 1 ? Aligned(rows, 2) + '\n' : "";
}

// Only where inclusion is in doubt do these differ from the main table.
std::string Conditionals(const v1::Joint& joint, int draws) {
  std::vector<const v1::Spread*> doubtful;
  for (const v1::Spread& spread : joint.conditionals()) {
    if (spread.draws() >= 0.2 * draws && spread.draws() < 0.99 * draws) doubtful.push_back(&spread);
  }
  std::ranges::stable_sort(doubtful, std::greater(), &v1::Spread::draws);
  doubtful.resize(std::min(doubtful.size(), kMostRows));
  std::vector<Row> rows = {{"if it is in", "mean", "sd", "5%", "95%"}};
  for (const v1::Spread* s : doubtful) {
    rows.push_back({s->name(), Rounded(s->mean(), s->sd()), Rounded(s->sd()),
                    Rounded(s->q05(), s->sd()), Rounded(s->q95(), s->sd())});
  }
  return rows.size() > 1 ? Aligned(rows, 1) + "These have an inclusion from 0.2 to 0.99.\n\n" : "";
}

std::string TopModels(const v1::Joint& joint) {
  std::vector<Row> rows = {{"likeliest models", "probability", "mcse"}};
  for (const v1::SubModel& model : joint.top_models()) {
    rows.push_back(
        {Members(model), Chance(model.probability()), absl::StrFormat("%.4f", model.mcse())});
  }
  return rows.size() > 1 ? Aligned(rows, 1) + '\n' : "";
}

std::string Size(const v1::Joint& joint) {
  double mean = 0;
  double below = 0;
  int lower = 0;
  int upper = 0;
  for (const v1::ModelSize& size : joint.sizes()) {
    if (below < kLeastShown) lower = size.size();
    if (below < 1 - kLeastShown) upper = size.size();
    below += size.probability();
    mean += size.probability() * size.size();
  }
  return absl::StrFormat("Model size: %.1f (90%% from %d to %d).\n", mean, lower, upper);
}

}  // namespace

std::string JointText(const v1::Joint& joint) {
  if (!joint.has_median_model()) return "";
  std::string text = Conditionals(joint, joint.draws()) + Sets(joint) + TopModels(joint) +
                     "Median model: " + Printable(Members(joint.median_model())) + ".\n" +
                     Size(joint);
  if (const v1::Spread& noise = joint.noise(); joint.has_noise()) {
    absl::StrAppendFormat(&text, "N%s: %s (90%% from %s to %s).\n",
                          Printable(noise.name()).erase(0, 1), Rounded(noise.mean(), noise.sd()),
                          Rounded(noise.q05(), noise.sd()), Rounded(noise.q95(), noise.sd()));
  }
  return text;
}

}  // namespace sticky::output
