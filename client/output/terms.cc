#include "client/output/terms.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "client/output/text.h"

namespace sticky::output {
namespace {

bool HasPrior(const v1::Term& term) { return !std::isnan(term.prior_inclusion()); }

std::string BayesFactor(const v1::Term& term) {
  if (!term.has_bayes_factor()) return "";
  const double value = term.bayes_factor();
  std::string figure = value < 1000 ? absl::StrFormat("%.3g", value) : Count(value);
  if (!term.has_bayes_factor_bound()) return figure;
  return (term.bayes_factor_bound() == v1::Term::AT_LEAST ? "> " : "< ") + figure;
}

}  // namespace

std::string TermsText(std::vector<v1::Term> terms) {
  if (terms.empty()) return "";
  std::string notes;
  if (terms.size() > kLongestTable) {
    notes =
        absl::StrFormat("These are the %d likeliest of %d terms; --format json prints them all.\n",
                        kTopRows, terms.size());
    std::ranges::stable_sort(terms, std::greater(), [](const v1::Term& term) {
      return term.always() ? -1 : term.inclusion();
    });
    terms.resize(kTopRows);
  }
  if (std::ranges::any_of(terms, &v1::Term::has_bayes_factor_bound))
    notes += "A Bayes factor with < or > is a bound: the run cannot resolve it further.\n";
  if (!std::ranges::all_of(terms, HasPrior))
    notes +=
        "A blank prior is too hard to work out for this formula, and so is its Bayes factor.\n";
  std::vector<Row> rows = {{"term", "inclusion", "mcse", "prior", "Bayes factor"}};
  for (const v1::Term& term : terms) {
    rows.push_back({term.name(), absl::StrFormat("%.3f", term.inclusion()),
                    term.always() ? "always" : absl::StrFormat("%.4f", term.mcse()),
                    HasPrior(term) ? absl::StrFormat("%.3g", term.prior_inclusion()) : "",
                    BayesFactor(term)});
  }
  return Aligned(rows, 1) + notes + '\n';
}

}  // namespace sticky::output
