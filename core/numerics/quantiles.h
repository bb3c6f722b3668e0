// Inverse distribution functions, at a level strictly between 0 and 1.
#pragma once

namespace sticky {

// To about eight digits.
double NormalQuantile(double level);
// Student's t with four degrees of freedom.
double StudentFourQuantile(double level);
// These two are exact up to a variance of 100. Past that they use Cornish and Fisher's expansion,
// and may be off by one.
double PoissonQuantile(double level, double mean);
double BinomialQuantile(double level, double probability, double trials);

}  // namespace sticky
