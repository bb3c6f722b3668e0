#pragma once

#include <string>
#include <vector>

#include "sticky/v1/model.pb.h"

namespace sticky::output {

// A table of the terms, or of the likeliest if there are many, and a blank line. Empty for none.
std::string TermsText(std::vector<v1::Term> terms);

}  // namespace sticky::output
