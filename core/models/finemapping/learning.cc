#include "core/models/finemapping/learning.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/models/finemapping/evidence.h"

namespace sticky {
namespace {

struct Settings {
  int most_rounds = 8;
  // It stops once nothing changes by more than this share.
  double accuracy = 0.1;
  // The variance in every z-score that passes for rounding, and that for a panel's, over κ.
  double slack = 1e-3;
  double panel_slack = 16;
  // Of noise, as a normal score. A sound panel errs far less than its model allows.
  double significance = 3;
  double panel_significance = 2.5;
  // So many strays, and this share more, are no sign of a wider fault.
  double few_strays = 3;
  double few_share = 0.005;
  // LD that was said to be the study's is taken to be from a panel that errs at most so much.
  double assumed_ld = 1.0 / 500;
  double most_ld = 0.1;
  // The prior of the strays' share is worth so many strays among so many variants.
  double prior_strays = 0.1;
  double prior_variants = 100;
  // The least share once the LD is contradicted, or ε would take up what a few z-scores cause.
  double contradicted_share = 0.15;
  // τ² is drawn toward zero by so many degrees of freedom, lest it take up a lone signal.
  double prior_degrees = 2;
  // A modest lead's effect is at most this many times the largest z.
  double modest = 1.5;
};
constexpr Settings kSettings;

class Learner {
 public:
  Learner(const Locus& locus, const LocusError& stated, const SignalPrior& prior, bool polygenic)
      : locus_(locus),
        prior_(prior),
        polygenic_(polygenic),
        least_ld_(stated.ld),
        background_(prior.chance * prior.weak_sd * prior.weak_sd),
        error_(stated) {}

  std::optional<LocusError> Run() && {
    const double top = std::abs(std::ranges::max(locus_.z, {}, [](double z) { return z * z; }));
    for (int round = 0; round < kSettings.most_rounds && !settled_; ++round) {
      // A stray could pass for a lead with a vast effect, and the error of so strong a signal would
      // then hide it. So such leads wait for a round, and for good if the LD is contradicted.
      const Leads leads(locus_, error_, prior_,
                        round == 0 || contradicted_ ? kSettings.modest * top : INFINITY);
      const bool complete = least_ld_ > 0 || HasAll(leads);
      std::optional<Evidence> evidence = Examine(locus_, Lenient(), leads, prior_, StrayShare());
      if (!evidence) return std::nullopt;
      settled_ = true;
      if (polygenic_) RevisePolygenic(evidence->polygenic);
      if (contradicted_) {
        ReviseVariances(evidence->noise, evidence->ld);
      } else if (Contradicts(*evidence, complete)) {
        // ε starts from above, or strays would take up the noise that all the z-scores have.
        ReviseVariances(evidence->all_noise, evidence->ld);
        contradicted_ = true;
        settled_ = false;
      }
      ReviseStrays(std::move(evidence->strays), evidence->distinct_strays);
      settled_ = settled_ && (contradicted_ || HasAll(leads));
    }
    if (polygenic_) error_.polygenic = background_;
    return std::move(error_);
  }

 private:
  bool HasAll(const Leads& leads) const {
    return leads.members() == Leads(locus_, error_, prior_).members();
  }

  double Slack() const { return kSettings.slack + kSettings.panel_slack * least_ld_; }

  // The error under which the z-scores are judged.
  LocusError Lenient() const {
    LocusError lenient = error_;
    lenient.noise += Slack();
    lenient.polygenic = background_;
    return lenient;
  }

  // One stray with its twins is not counted, or it would be its own evidence.
  double StrayShare() const {
    const double all = std::accumulate(error_.stray.begin(), error_.stray.end(), 0.0);
    const double share = ((strays_ > 1 ? all * (1 - 1 / strays_) : 0) + kSettings.prior_strays) /
                         (locus_.size() + kSettings.prior_variants);
    return contradicted_ ? std::max(share, kSettings.contradicted_share) : share;
  }

  // Whether the z-scores vary where the LD says that they cannot, beyond a few strays. Unless the
  // leads are taken as `complete`, that may be a signal's doing.
  bool Contradicts(const Evidence& evidence, bool complete) const {
    const double least = least_ld_ > 0 ? kSettings.panel_significance : kSettings.significance;
    if (evidence.distinct_strays > kSettings.few_strays + kSettings.few_share * locus_.size() ||
        (complete && evidence.distinct_strays < 0.5))
      return evidence.all_noise.Significance() > least;
    return complete && evidence.noise.Significance() > least;
  }

  void Move(double& value, double to) {
    if (std::abs(to - value) > kSettings.accuracy * value) settled_ = false;
    value = to;
  }

  void RevisePolygenic(const Balance& balance) {
    const double degrees = background_ * balance.expected;
    Move(background_,
         background_ * balance.Ratio() * degrees / (degrees + kSettings.prior_degrees));
  }

  void ReviseVariances(const Balance& noise, const Balance& ld) {
    const double least = Slack() + error_.ridge;
    double total = error_.noise + least;
    Move(total, std::max(total * noise.Ratio(), least));
    if (least_ld_ == 0) least_ld_ = std::min((total - least) / kPanel.unseen, kSettings.assumed_ld);
    error_.noise = std::max(total - (Slack() + error_.ridge), 0.0);
    Move(error_.ld, std::max(least_ld_, std::min(error_.ld * ld.Ratio(), kSettings.most_ld)));
  }

  // The study's own LD is taken as exact until some z-score is likelier a stray than not.
  void ReviseStrays(Strays strays, double count) {
    if (error_.ld == 0 && std::ranges::max(strays.chances) < 0.5)
      std::ranges::fill(strays.excess, 0.0);
    settled_ = settled_ && std::abs(count - strays_) < kSettings.accuracy * (1 + strays_);
    strays_ = count;
    error_.stray = std::move(strays.chances);
    error_.excess = std::move(strays.excess);
  }

  const Locus& locus_;
  const SignalPrior& prior_;
  const bool polygenic_;
  double least_ld_;
  double background_;  // τ², or in its place what the weak signals are worth.
  LocusError error_;
  double strays_ = 0;  // Their expected number, with twins as one.
  bool contradicted_ = false;
  bool settled_ = false;
};

}  // namespace

std::optional<LocusError> LearnError(const Locus& locus, const LocusError& stated,
                                     const SignalPrior& prior, bool polygenic) {
  return Learner(locus, stated, prior, polygenic).Run();
}

}  // namespace sticky
