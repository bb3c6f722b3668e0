#pragma once

#include <string_view>

namespace sticky::dashboard {

// The contents of one of the page's files, or nothing. embed.cmake defines it.
std::string_view Asset(std::string_view name);

}  // namespace sticky::dashboard
