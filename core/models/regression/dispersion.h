// Whether Poisson or binomial counts vary more than their family allows.
#pragma once

#include <optional>

#include "core/potentials/glm/likelihood.h"

namespace sticky {

// How many times the variance of their family the counts show. `at` holds the derivatives of their
// likelihood at some predictor: the residuals and the variances.
//
// It is the larger of two ratios of squared residuals to variances. One weighs rows by their
// variance, and is the factor by which the score of a noise column varies too much. The other
// weighs them about equally, so that a few rows with huge means cannot hide the rest.
double Dispersion(const Likelihood::Derivatives& at);

// The dispersion, if it is large enough to matter and chance cannot explain it. The counts are
// binomial if they have trials, and otherwise Poisson.
//
// The evidence is the likelihood ratio of a mixture of negative binomial or beta-binomial laws,
// with the same means, to the family itself. At the true coefficients its expectation is 1, however
// few the rows or tiny the means, so by Markov's inequality it is seldom large. Under the model, a
// draw from the posterior and the data have the joint law of the true coefficients and the data. So
// the same holds at a draw, with no correction for leverage or for the choice of variables.
std::optional<double> ExcessDispersion(const Responses& counts, const Likelihood::Derivatives& at);

}  // namespace sticky
