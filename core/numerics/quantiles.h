// Inverse distribution functions, at a level strictly between 0 and 1.
#pragma once

namespace sticky {

double NormalQuantile(double level);
double StudentQuantile(double level, double degrees);
// These two are exact up to a variance of 100. Past that they use Cornish and Fisher's expansion,
// and may be off by one. A prediction calls them for each draw of each row, and Boost's own, which
// search for a root, take 4 to 200 times as long.
double PoissonQuantile(double level, double mean);
// With the variance mean + dispersion mean².
double NegativeBinomialQuantile(double level, double mean, double dispersion);
double BinomialQuantile(double level, double probability, double trials);

}  // namespace sticky
