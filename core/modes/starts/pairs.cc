// Two columns with the correlation ρ and the scores z₁ and z₂ together explain
//
//   z₁² + (z₂ - ρz₁)²/(1 - ρ²),   which is at most 2z₁²/(1 - |ρ|) if |z₂| ≤ |z₁|.
//
// So a column needs looking at only beside those that are correlated enough with it. Wide data have
// too many pairs to compute every ρ. There each column gets a signature of 128 bits: its signs
// along random directions, of which two columns differ in a share of about arccos(ρ)/π.
//
// Each ρ is given the members of the mode, and weighs the rows as the likelihood does there.
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/modes/starts/starts.h"
#include "core/numerics/simd.h"
#include "core/potentials/guess.h"

namespace sticky {
namespace {

constexpr int kBits = 128;
// Among d columns, the prior charges a pair at least 4 log d of what it explains, and never less
// than this is looked for. A pair whose second member adds less than the next is no needle.
constexpr double kLeastExplained = 16;
constexpr double kLeastAdded = 10;
// Less correlated columns are found one at a time. Those past the upper limit are always looked at.
constexpr double kLeastCorrelation = 0.5;
constexpr double kSureCorrelation = 0.85;
// Standard errors of the count of bits, by which a pair may look less alike than it is.
constexpr double kSlack = 2.5;
// The columns with the highest scores go first. After half of this many rough nanoseconds, only
// those past the upper limit are looked at.
constexpr double kMostCost = 2e9;
constexpr size_t kMostPairs = 128;
// Correlations are given so many members at least, and more while that takes under this work.
constexpr double kFewestGiven = 16;
constexpr double kGivenCost = 1e8;
constexpr double kLeastLeft = 1e-9;  // Of a column's square, by those.

// Rows are summed into buckets with random signs, which a Hadamard transform then mixes.
std::array<double, kBits> Sketch(const Design& design, int j, std::span<const double> signs) {
  std::array<double, kBits> sums{};
  design.ForEach(j, [&](int row, double value) {
    sums[static_cast<unsigned>(row) % kBits] += signs[row] * value;
  });
  for (int half = 1; half < kBits; half *= 2) {
    for (int first = 0; first < kBits; first += 2 * half) {
      for (int k = first; k < first + half; ++k)
        sums[k + half] = std::exchange(sums[k], sums[k] + sums[k + half]) - sums[k + half];
    }
  }
  return sums;
}

// An intercept or a covariate can hide a correlation, so those come first.
std::vector<int> MembersToGive(const Spikes& spikes, const State& state, const Gram& gram) {
  const double affordable = kGivenCost / (gram.size() * (kBits + gram.EntryCost()) / 6);
  const auto most = static_cast<size_t>(std::clamp<double>(affordable, kFewestGiven, kMostFitted));
  std::vector<int> members = spikes.Members(state.position);
  std::ranges::stable_partition(members, [&](int i) { return !spikes.Sticks(i); });
  members.resize(std::min(members.size(), most));
  std::ranges::sort(members);
  return members;
}

// With G = LL' the Gram matrix of some members, a column's products p with them give L⁻¹p: its
// parts along their span.
struct Given {
  Given(const Gram& gram, std::span<const int> set) : members(set.begin(), set.end()) {
    if (!members.empty()) factor = Cholesky::OfIndependent(gram.Part(members));
    if (!factor) members.clear();
  }

  // The parts of every column.
  Matrix Along(const Gram& gram) const {
    return Whitened(gram.size(), [&](int i) {
      std::vector<double> column(gram.size());
      gram.CopyColumn(i, 1, column);
      return column;
    });
  }

  // `row` gives so many numbers for a member.
  Matrix Whitened(int count, const auto& row) const {
    Matrix parts(static_cast<int>(members.size()), count);
    for (int k = 0; k < parts.rows; ++k) {
      const auto values = row(members[k]);
      for (int i = 0; i < count; ++i) parts(k, i) = values[i];
    }
    if (factor) factor->Whiten(parts);
    return parts;
  }

  std::vector<int> members;
  std::optional<Cholesky> factor;
};

// Of what is left of each column without its parts `along` the given members.
std::vector<Signature> Signatures(const Gram& gram, std::span<const int> order, const Given& given,
                                  const Matrix& along) {
  const Design& design = *gram.design();
  Random random(0, 0);
  std::vector<double> signs(design.rows());
  for (double& sign : signs) sign = random.Sign();
  for (size_t row = 0; row < gram.weights().size(); ++row)
    signs[row] *= std::sqrt(gram.weights()[row]);
  const Matrix basis = given.Whitened(kBits, [&](int i) { return Sketch(design, i, signs); });
  std::vector<Signature> signatures(order.size());
  for (size_t place = 0; place < order.size(); ++place) {
    const std::array<double, kBits> sums = Sketch(design, order[place], signs);
    for (int k = 0; k < kBits; ++k) {
      const bool above = sums[k] > Dot(along.column(order[place]), basis.column(k));
      signatures[place][k / 64] |= uint64_t{above} << (k % 64);
    }
  }
  return signatures;
}

// The most bits in which a column with this score may differ from a partner, or from its negative.
int MostDiffering(double score, double explained) {
  const double correlation =
      std::clamp(1 - 2 * score * score / explained, kLeastCorrelation, kSureCorrelation);
  const double share = std::acos(correlation) / std::numbers::pi;
  return static_cast<int>(kBits * share + kSlack * std::sqrt(kBits * share * (1 - share)));
}

}  // namespace

std::vector<std::vector<int>> FindPairs(Laplace& laplace, const State& state) {
  const Gram gram = laplace.expandable().LikenessAt(state);
  std::vector<double> scores = laplace.Scores(state);
  const Given given(gram, MembersToGive(laplace.spikes(), state, gram));
  const Matrix along = given.Along(gram);
  const auto shared = [&](int i, int j) { return Dot(along.column(i), along.column(j)); };
  std::vector<double> length(gram.size());
  std::vector<int> order;
  for (int i = 0; i < gram.size(); ++i) {
    length[i] = std::sqrt(gram.Diagonal(i) - shared(i, i));
    scores[i] *= std::sqrt(gram.Diagonal(i)) / length[i];
    if (state.position[i] == 0 && laplace.spikes().Sticks(i) && std::isfinite(scores[i]) &&
        length[i] * length[i] > kLeastLeft * gram.Diagonal(i))
      order.push_back(i);
  }
  std::ranges::stable_sort(order, std::greater(), [&](int i) { return std::abs(scores[i]); });
  const std::vector<Signature> signatures =
      gram.design() != nullptr ? Signatures(gram, order, given, along) : std::vector<Signature>();

  std::vector<std::pair<double, std::vector<int>>> found;
  std::vector<int> partners;
  std::vector<double> products;
  const double least = std::max(kLeastExplained, 4 * std::log(gram.size()));
  double cost = 0;
  for (size_t place = 0; place < order.size() && cost < kMostCost; ++place) {
    const int i = order[place];
    const std::span<const int> later = std::span(order).subspan(place + 1);
    if (signatures.empty()) {
      partners.assign(later.begin(), later.end());
    } else {
      FindAlike(signatures[place], std::span(signatures).subspan(place + 1),
                MostDiffering(2 * cost < kMostCost ? scores[i] : 0, least), partners);
      for (int& partner : partners) partner = later[partner];
    }
    products.resize(partners.size());
    if (!partners.empty()) gram.Gather(i, partners, products.data());
    cost += static_cast<double>(later.size()) +
            static_cast<double>(partners.size()) * (3 + gram.EntryCost() / 3 + along.rows / 6.0);
    std::pair<double, std::vector<int>> best = {least, {}};
    for (size_t k = 0; k < partners.size(); ++k) {
      const int j = partners[k];
      const double rho = (products[k] - shared(i, j)) / (length[i] * length[j]);
      const double rest = scores[j] - rho * scores[i];
      const double added = rest * rest / std::max(1 - rho * rho, 1e-12);
      if (added > kLeastAdded && added + scores[i] * scores[i] > best.first &&
          std::abs(rho) > kLeastCorrelation)
        best = {added + scores[i] * scores[i], {std::min(i, j), std::max(i, j)}};
    }
    if (!best.second.empty()) found.push_back(std::move(best));
  }
  laplace.allowance().Spend(cost);
  std::ranges::sort(found, std::greater());
  std::vector<std::vector<int>> pairs;
  for (size_t k = 0; k < std::min(found.size(), kMostPairs); ++k) pairs.push_back(found[k].second);
  return pairs;
}

// With R = LL' the set's correlations, and r those of a column with it, take a = L⁻¹r and b = L⁻¹z.
// The column then adds (z - a'b)²/(1 - a'a).
std::optional<int> FindPartner(Laplace& laplace, const State& state, std::span<const double> scores,
                               std::span<const int> set) {
  const Gram gram = laplace.expandable().LikenessAt(state);
  const auto size = static_cast<int>(set.size());
  laplace.allowance().Spend(size * gram.size() * (size + gram.EntryCost() / 6));
  const Given given(gram, set);
  if (!given.factor) return std::nullopt;
  const Matrix along = given.Along(gram);
  const Matrix pull =
      given.Whitened(1, [&](int i) { return std::array{scores[i] * std::sqrt(gram.Diagonal(i))}; });
  std::optional<int> best;
  double most = kLeastAdded + 2 * std::log(gram.size());
  for (int i = 0; i < gram.size(); ++i) {
    const double share = Dot(along.column(i), along.column(i)) / gram.Diagonal(i);
    const double expected = Dot(along.column(i), pull.column(0)) / std::sqrt(gram.Diagonal(i));
    const double added = std::pow(scores[i] - expected, 2) / (1 - share);
    if (state.position[i] != 0 || share < kLeastCorrelation || share > 1 - 1e-9 || !(added > most))
      continue;
    most = added;
    best = i;
  }
  return best;
}

}  // namespace sticky
