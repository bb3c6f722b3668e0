#include "core/models/finemapping/correlations.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/checks.h"

namespace sticky {
namespace {

// What rounding to two decimals could do.
constexpr double kTolerance = 0.011;
constexpr int kTile = 64;
constexpr int kFewestToJudge = 10;
// Real correlations this near zero come in both signs.
constexpr double kNoise = 0.01;
constexpr double kLeastNoiseShare = 0.05;

// With a mean of zero and a length of 1, or all zero if it does not vary.
CallLevels Standardised(std::span<const uint8_t> calls, int64_t people) {
  CallLevels counts{};
  for (int64_t row = 0; row < people; ++row) ++counts[CallAt(calls, row)];
  const double mean = (2 * counts[0] + counts[2]) / (counts[0] + counts[2] + counts[3]);
  CallLevels levels = {2 - mean, 0, 1 - mean, -mean};
  double square = 0;
  for (size_t k = 0; k < levels.size(); ++k) square += counts[k] * levels[k] * levels[k];
  for (double& level : levels) level = square > 0 ? level / std::sqrt(square) : 0;
  return levels;
}

Gram FromCalls(const FineMappingModel& model, const std::vector<int>& kept) {
  Design design(static_cast<int>(model.panel_size));
  for (const int j : kept) {
    const std::span<const uint8_t> calls = model.calls[j];
    design.AddPacked({{calls.begin(), calls.end()}, Standardised(calls, model.panel_size)});
  }
  return Gram::OfDesign(std::move(design));
}

enum class Squared : uint8_t { kNo, kPerhaps, kSurely };

// A matrix with no negative entry may be a made-up one, in which correlations fade with distance.
Squared LooksSquared(const FineMappingModel& model, const std::vector<int>& kept,
                     const Matrix& ld) {
  if (std::ranges::any_of(ld.values, [](double r) { return r < 0; })) return Squared::kNo;
  double noisy = 0;
  int opposed = 0;
  bool fades = true;
  for (int j = 0; j < ld.rows; ++j) {
    for (int i = j + 1; i < ld.rows; ++i) {
      fades = fades && ld(i, j) <= ld(i - 1, j) + 1e-9;
      noisy += ld(i, j) > 0 && ld(i, j) < kNoise ? 2 : 0;
      opposed += ld(i, j) > 0.7 && model.z[kept[i]] * model.z[kept[j]] < -9 ? 1 : 0;
    }
  }
  const bool judged = ld.rows >= kFewestToJudge && !fades;
  if (judged && (noisy > kLeastNoiseShare * ld.rows * ld.rows || opposed > ld.rows))
    return Squared::kSurely;
  return judged || opposed > 0 ? Squared::kPerhaps : Squared::kNo;
}

absl::Status Complain(const std::string& a, const std::string& b, double upper, double lower) {
  const std::string entry =
      absl::StrCat("`ld` of ", Quoted(a), a == b ? " with itself" : " and " + Quoted(b));
  if (std::isnan(upper) || std::isnan(lower))
    return Invalid(
        entry,
        " is NaN; leave out one of them, or work the matrix out with missing calls at the mean");
  if (std::abs(upper - lower) > kTolerance)
    return Invalid(entry, " is ", upper, " one way and ", lower,
                   " the other; the matrix must be symmetric, with both triangles");
  return Invalid(entry, " is ", upper,
                 "; it must hold correlations, with ones on the diagonal, and not covariances");
}

absl::StatusOr<Gram> FromMatrix(const FineMappingModel& model, const std::vector<int>& kept,
                                std::vector<Warning>& warnings) {
  const int size = static_cast<int>(kept.size());
  auto matrix = std::make_shared<Matrix>(size, size);
  Matrix& ld = *matrix;
  for (int j = 0; j < size; ++j) {
    const double* const row = &model.ld[kept[j] * model.z.size()];
    std::ranges::transform(kept, ld.column(j).begin(), [row](int i) { return row[i]; });
  }
  for (int left = 0; left < size; left += kTile) {
    for (int i = left; i < size; ++i) {
      for (int j = left; j < std::min(left + kTile, i + 1); ++j) {
        const double mean = (ld(i, j) + ld(j, i)) / 2;
        if (!(std::abs(ld(i, j) - ld(j, i)) <= kTolerance && std::abs(mean) <= 1 + kTolerance &&
              (i != j || mean >= 1 - kTolerance)))
          return Complain(model.names[kept[j]], model.names[kept[i]], ld(i, j), ld(j, i));
        ld(i, j) = ld(j, i) = i == j ? 1 : std::clamp(mean, -1.0, 1.0);
      }
    }
  }
  const Squared squared = LooksSquared(model, kept, ld);
  if (squared == Squared::kPerhaps) {
    warnings.push_back(
        {Warning::Code::kLdUnsigned,
         "`ld` has no negative entry; if it holds squared correlations (r2) or their "
         "sizes, these answers are wrong, so give signed ones (r)",
         {}});
  }
  if (squared == Squared::kSurely) {
    return Invalid(
        "`ld` has no negative entry, so it looks like squared correlations (r2); give "
        "signed ones (r)");
  }
  return Gram::Whole(std::move(matrix));
}

}  // namespace

bool HasCorrelations(const FineMappingModel& model, int j) {
  if (!model.calls.empty()) return Standardised(model.calls[j], model.panel_size) != CallLevels{};
  const std::span<const double> row = model.ld.subspan(j * model.z.size(), model.z.size());
  const auto missing = std::ranges::count_if(row, [](double r) { return std::isnan(r); });
  return !std::isnan(row[j]) && (missing == 0 || missing < std::ssize(row) - 1);
}

absl::StatusOr<Gram> ReadCorrelations(const FineMappingModel& model, const std::vector<int>& kept,
                                      std::vector<Warning>& warnings) {
  return model.calls.empty() ? FromMatrix(model, kept, warnings) : FromCalls(model, kept);
}

}  // namespace sticky
