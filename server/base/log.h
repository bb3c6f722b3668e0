// The server's log: one JSON object a line, on standard error.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>
#include <utility>
#include <variant>

namespace sticky {

enum class Level : uint8_t { kInfo, kWarning, kError };

using LogField = std::pair<const char*, std::variant<std::string, int64_t, double>>;

// Until this is called nothing is logged, which suits a server embedded in a client.
void StartLogging();

void Log(Level level, const char* event, std::initializer_list<LogField> fields = {});

}  // namespace sticky
