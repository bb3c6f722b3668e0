// Collapsed moves on very wide data, where nearly every column is hopeless at any moment.
//
// Each step draws a shortlist. It has every active coordinate, and each other i with the
// probability ρᵢ. Given the list, a sub-model within it has its posterior mass times ∏ 1/ρᵢ over
// its members, so the usual moves apply with each κᵢ divided by ρᵢ. They then touch only the listed
// columns, and the estimator counts zero for the rest. That is exact for any ρ.
//
// ρ is 1 for the favourites, which the warm-up chooses, and one small number for all others.
#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/samplers/collapsed/collapsed.h"
#include "core/samplers/collapsed/exploring/explorer.h"
#include "core/samplers/gibbs/gibbs.h"
#include "core/samplers/gibbs/linear_view.h"

namespace sticky {
namespace {

double ShareListed(const QuadraticBlock& block, const ShortlistTuning& tuning) {
  return std::max(tuning.others_listed / block.size(), tuning.least_share);
}

// In order, and within their limit.
struct Favourites {
  void Add(std::span<const int> more) {
    for (const int i : more) {
      const auto place = std::ranges::lower_bound(list, i);
      if (list.size() < tuning.most_favourites && (place == list.end() || *place != i))
        list.insert(place, i);
    }
  }
  void AddHighest(const std::vector<double>& scores, double least) {
    std::vector<int> order;
    for (int i = 0; i < std::ssize(scores); ++i) {
      if (scores[i] > least) order.push_back(i);
    }
    const auto end = order.begin() + static_cast<int>(std::min(order.size(), tuning.likeliest));
    std::ranges::partial_sort(order, end, {}, [&](int i) { return std::pair(-scores[i], i); });
    Add({order.begin(), end});
  }

  ShortlistTuning tuning;
  std::vector<int> list = {};
};

struct Look {
  double members = 0;   // Of the state, that can leave.
  double partners = 0;  // The columns that are like one of those.
};

Look FavourNear(const DenseQuadratic& potential, const Spikes& spikes, const State& state,
                Favourites& favourites) {
  const double alike = std::pow(favourites.tuning.least_likeness, 2);
  const Gram& gram = potential.blocks()[0].gram;
  std::vector<double> scores(gram.size());
  potential.Pulls(state, scores);
  for (int i = 0; i < gram.size(); ++i) {
    const double curvature = NoisePrecision(state.hyper) * gram.Diagonal(i);
    scores[i] = std::log(spikes.kappa[i]) + scores[i] * scores[i] / curvature / 2;
  }
  favourites.AddHighest(scores, -kNeverSticks);
  Look look;
  for (int j = 0; j < gram.size(); ++j) {
    if (state.position[j] == 0 || !spikes.Sticks(j)) continue;
    gram.CopyColumn(j, 1, scores);
    for (int i = 0; i < gram.size(); ++i)
      scores[i] *= scores[i] / gram.Diagonal(i) / gram.Diagonal(j);
    favourites.AddHighest(scores, alike);
    ++look.members;
    look.partners += static_cast<double>(
        std::ranges::count_if(scores, [&](double square) { return square > alike; }) - 1);
  }
  return look;
}

// The listed rows and columns of a block.
class ListedView : public LinearView {
 public:
  ListedView(const QuadraticBlock& block, const std::optional<UnknownNoise>& noise, double scale,
             const std::vector<int>& list, std::span<const int> active)
      : LinearView(block, noise, scale, list) {
    const Matrix products = block.gram.design()->Products(active, list);
    for (int k = 0; k < products.columns; ++k) {
      columns_[static_cast<int>(std::ranges::lower_bound(list, active[k]) - list.begin())].assign(
          products.column(k).begin(), products.column(k).end());
    }
  }

  // Each is needed again whenever the noise is redrawn.
  void Column(int j, std::span<double> out) const override {
    std::vector<double>& kept = columns_[j];
    if (kept.empty()) {
      kept.resize(members().size());
      block().gram.Gather(members()[j], members(), kept.data());
    }
    std::ranges::transform(kept, out.begin(), [this](double entry) { return scale() * entry; });
    out[j] += block().ridge[members()[j]];
  }

 private:
  mutable absl::flat_hash_map<int, std::vector<double>> columns_;
};

class Shortlisting : public Sampler {
 public:
  Shortlisting(const DenseQuadratic& potential, Favourites favourites,
               const SamplerContext& context)
      : potential_(potential),
        block_(potential.blocks()[0]),
        context_(context),
        favourites_(std::move(favourites)),
        share_(ShareListed(block_, favourites_.tuning)),
        explorer_(std::make_shared<Explorer>(context)) {
    for (const Mode& mode : context.modes) favourites_.Add(mode.members);
  }

  absl::StatusOr<bool> Advance(int64_t& allowance, State& state) override {
    if (allowance <= 0) return false;
    if (!listed_) {
      DrawList(state);
      Open(state);
      allowance -= block_.size();
    }
    STICKY_ASSIGN_OR_RETURN(ended, listed_->Advance(allowance, state));
    if (!ended) return false;
    chances_.resize(block_.size());
    std::ranges::fill(chances_, 0.0);
    listed_->Conditionals(chances_);
    listed_.reset();
    for (const int i : list_) {
      if (tuning_ && chances_[i] * share_ > favourites_.tuning.least_chance)
        favourites_.Add({&i, 1});
    }
    return true;
  }

  // It reads the state at the start of each step.
  bool Restart(const State& /*start*/) override { return true; }
  int64_t FewestSweeps() const override { return explorer_->FewestSweeps(); }
  bool JoinsModes() const override { return explorer_->JoinsModes(); }
  void SetSweeps(int64_t sweeps) override { sweeps_ = sweeps; }
  void EndWarmup(State& /*state*/) override {
    tuning_ = false;
    explorer_->EndWarmup();
  }
  bool Conditionals(std::span<double> inclusion) const override {
    std::ranges::copy(chances_, inclusion.begin());
    return true;
  }

  void Transfer(Archive& archive) override {
    bool open = listed_ != nullptr;
    archive(favourites_.list, active_, list_, chances_, sweeps_, tuning_, open);
    if (!open) archive(*explorer_);
    if (!open || !archive.ok()) return;
    if (archive.loading()) Open(context_.target.calibration.typical);
    archive(*listed_);
  }

 private:
  void DrawList(const State& state) {
    active_.clear();
    for (int i = 0; i < block_.size(); ++i) {
      if (state.position[i] != 0 || !context_.target.spikes.Sticks(i)) active_.push_back(i);
    }
    list_ = favourites_.list;
    list_.insert(list_.end(), active_.begin(), active_.end());
    const double rate = -std::log1p(-share_);
    const auto gap = [&] { return static_cast<int>(context_.random.Exponential() / rate); };
    for (int i = gap(); i < block_.size(); i += 1 + gap()) list_.push_back(i);
    std::ranges::sort(list_);
    list_.erase(std::ranges::unique(list_).begin(), list_.end());
  }

  void Open(const State& state) {
    const bool conjugate = context_.target.spikes.slab->Integrate(state.hyper).conjugate();
    const std::optional<UnknownNoise>& noise = potential_.unknown_noise();
    std::vector<BlockView> views;
    views.push_back(
        {list_,
         std::make_unique<ListedView>(block_, noise, conjugate ? 1 : NoisePrecision(state.hyper),
                                      list_, active_),
         0.3 * static_cast<double>(list_.size()) * block_.gram.EntryCost(),
         noise && !conjugate ? context_.tuning.moves.sweeps_per_redraw : 0, nullptr, explorer_});
    for (const int i : list_)
      views[0].log_boosts.push_back(
          std::ranges::binary_search(favourites_.list, i) ? 0 : -std::log(share_));
    listed_ = MakeCollapsed(std::move(views), context_, state);
    listed_->SetSweeps(sweeps_);
  }

  const DenseQuadratic& potential_;
  const QuadraticBlock& block_;
  const SamplerContext context_;
  Favourites favourites_;
  const double share_;  // ρ, for the others.
  const std::shared_ptr<Explorer> explorer_;
  std::vector<int> active_;  // At the start of the step.
  std::vector<int> list_;
  std::unique_ptr<Sampler> listed_;  // Null between steps.
  std::vector<double> chances_;      // Of the last step.
  int64_t sweeps_ = 1;
  bool tuning_ = true;
};

}  // namespace

std::optional<Kernel> BindShortlistGibbs(const Target& target, const SamplerTuning& tuning) {
  const auto* potential = dynamic_cast<const DenseQuadratic*>(target.potential.get());
  if (potential == nullptr || potential->expandable() == nullptr ||
      target.dimension() < tuning.shortlist.fewest_columns)
    return std::nullopt;
  const QuadraticBlock& block = potential->blocks()[0];
  if (block.gram.design() == nullptr) return std::nullopt;
  Favourites favourites{tuning.shortlist};
  const Look look = FavourNear(*potential, target.spikes, target.calibration.typical, favourites);
  if (look.partners > look.members && block.size() < tuning.shortlist.fewest_correlated_columns)
    return std::nullopt;
  State empty = target.calibration.typical;
  std::ranges::fill(empty.position, 0.0);
  FavourNear(*potential, target.spikes, empty, favourites);
  const CollapsedCosts costs{static_cast<double>(2 * favourites.list.size()) +
                                 ShareListed(block, tuning.shortlist) * block.size(),
                             target.calibration.Active()};
  const double column = 0.3 * costs.size * block.gram.EntryCost();
  return Kernel{.event_cost = costs.Sweep(column / 4),
                .chain_bytes = 2 * costs.Bytes() + 16.0 * block.size() +
                               Explorer::MostBytes(block.size(), tuning),
                .make =
                    [potential, favourites](const SamplerContext& context, const State& /*start*/) {
                      return std::make_unique<Shortlisting>(*potential, favourites, context);
                    },
                .flow = Flow::kSweeps,
                .step_cost = costs.Rebuild(column)};
}

}  // namespace sticky
