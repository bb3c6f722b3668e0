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
  double panel_slack = 10;
  // By Laurent and Massart's bound, a sound locus passes this with a chance below exp(-4), and
  // usually far below.
  double significance = 12;
  // So many strays, and this share more, are no sign of a wider fault.
  double few_strays = 3;
  double few_share = 0.005;
  // LD that was said to be the study's is taken to be from a panel that errs at most so much.
  double assumed_ld = 1.0 / 500;
  double most_ld = 0.1;
  // The prior of the strays' share is worth so many strays among so many variants.
  double prior_strays = 0.1;
  double prior_variants = 100;
  // The sd of an effect that is too weak to be a lead.
  double weak_sd = 5;
  // A modest lead's effect is at most this many times the largest z.
  double modest = 1.5;
};
constexpr Settings kSettings;

double Sum(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

class Learner {
 public:
  Learner(const Locus& locus, const LocusError& stated, const SignalPrior& prior, bool polygenic)
      : locus_(locus),
        prior_(prior),
        polygenic_(polygenic),
        least_ld_(stated.ld),
        background_(prior.chance * kSettings.weak_sd * kSettings.weak_sd),
        error_(stated) {}

  std::optional<LocusError> Run() && {
    const double top = std::abs(std::ranges::max(locus_.z, {}, [](double z) { return z * z; }));
    for (int round = 0; round < kSettings.most_rounds && !settled_; ++round) {
      // A stray could pass for a lead with a vast effect, and the error of so strong a signal would
      // then hide it. So such leads wait for a round, and for good if the LD is contradicted.
      const Leads leads(locus_, error_, prior_,
                        round == 0 || contradicted_ ? kSettings.modest * top : INFINITY);
      const bool complete = HasAll(leads);
      std::optional<Evidence> evidence = Examine(locus_, Lenient(), leads, prior_, StrayShare());
      if (!evidence) return std::nullopt;
      settled_ = true;
      if (polygenic_) Move(background_, background_ * evidence->polygenic.Ratio());
      if (contradicted_) {
        ReviseVariances(evidence->noise, evidence->ld);
      } else if (Contradicts(*evidence, complete)) {
        // ε starts from above, or strays would take up the noise that all the z-scores have.
        ReviseVariances(evidence->all_noise, evidence->ld);
        contradicted_ = true;
      }
      ReviseStrays(std::move(evidence->strays));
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

  double StrayShare() const {
    return (Sum(error_.stray) + kSettings.prior_strays) /
           (locus_.size() + kSettings.prior_variants);
  }

  // Whether the z-scores vary where the LD says that they cannot, beyond a few strays. Unless the
  // leads were `complete`, that may be a signal's doing.
  bool Contradicts(const Evidence& evidence, bool complete) const {
    if (evidence.distinct_strays > kSettings.few_strays + kSettings.few_share * locus_.size())
      return evidence.all_noise.Significance() > kSettings.significance;
    return complete && evidence.noise.Significance() > kSettings.significance;
  }

  void Move(double& value, double to) {
    if (std::abs(to - value) > kSettings.accuracy * value) settled_ = false;
    value = to;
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
  void ReviseStrays(Strays strays) {
    if (error_.ld == 0 && std::ranges::max(strays.chances) < 0.5)
      std::ranges::fill(strays.excess, 0.0);
    double count = 1 + Sum(error_.stray);
    Move(count, 1 + Sum(strays.chances));
    error_.stray = std::move(strays.chances);
    error_.excess = std::move(strays.excess);
  }

  const Locus& locus_;
  const SignalPrior& prior_;
  const bool polygenic_;
  double least_ld_;
  double background_;  // τ², or in its place what the weak signals are worth.
  LocusError error_;
  bool contradicted_ = false;
  bool settled_ = false;
};

}  // namespace

std::optional<LocusError> LearnError(const Locus& locus, const LocusError& stated,
                                     const SignalPrior& prior, bool polygenic) {
  return Learner(locus, stated, prior, polygenic).Run();
}

}  // namespace sticky
