#pragma once

#include <string>

#include "sticky/v1/joint.pb.h"

namespace sticky::output {

// The joint answers for people: the main ones, in short tables.
std::string JointText(const v1::Joint& joint);

}  // namespace sticky::output
