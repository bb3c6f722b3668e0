#include "server/base/log.h"

#include <google/protobuf/stubs/logging.h>
#include <grpc/support/log.h>
#include <spdlog/logger.h>
#include <spdlog/pattern_formatter.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <array>
#include <atomic>
#include <nlohmann/json.hpp>

namespace sticky {
namespace {

// Never freed, since gRPC's threads may log while the program exits.
std::atomic<spdlog::logger*> logger = nullptr;

// Below the level of errors, gRPC's traces show the metadata of calls, and so their tokens.
void LogGrpc(gpr_log_func_args* record) {
  if (record->severity != GPR_LOG_SEVERITY_ERROR) return;
  Log(Level::kWarning, "grpc", {{"message", record->message}});
}

void LogProtobuf(google::protobuf::LogLevel /*level*/, const char* /*file*/, int /*line*/,
                 const std::string& message) {
  Log(Level::kWarning, "protobuf", {{"message", message}});
}

}  // namespace

void StartLogging() {
  auto* made = new spdlog::logger("stickyd", std::make_shared<spdlog::sinks::stderr_sink_mt>());
  made->set_pattern(R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l",%v)",
                    spdlog::pattern_time_type::utc);
  logger = made;
  gpr_set_log_function(LogGrpc);
  google::protobuf::SetLogHandler(LogProtobuf);
}

void Log(Level level, const char* event, std::initializer_list<LogField> fields) {
  if (logger == nullptr) return;
  using Json = nlohmann::ordered_json;
  Json line = {{"event", event}};
  for (const LogField& field : fields) {
    std::visit([&](const auto& value) { line[field.first] = value; }, field.second);
  }
  constexpr std::array kLevels = {spdlog::level::info, spdlog::level::warn, spdlog::level::err};
  logger.load()->log(kLevels[static_cast<size_t>(level)],
                     line.dump(-1, ' ', true, Json::error_handler_t::replace).substr(1));
}

}  // namespace sticky
