file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX /stickyd/[^/]*$)
add_library(sticky_server STATIC ${sources})
# Nothing here is a hot loop, and these files are slow to compile.
target_compile_options(sticky_server PRIVATE $<$<CXX_COMPILER_ID:GNU>:-O2>)
target_link_libraries(sticky_server
  PUBLIC sticky_core sticky_rpc absl::flat_hash_map absl::random_random absl::synchronization absl::time
  PRIVATE absl::btree absl::str_format gRPC::grpc++_reflection nlohmann_json::nlohmann_json OpenSSL::Crypto
          PkgConfig::xxhash spdlog::spdlog SQLite::SQLite3 TBB::tbb)

add_executable(stickyd stickyd/main.cc stickyd/metrics.cc)
target_compile_definitions(stickyd PRIVATE STICKY_VERSION="${PROJECT_VERSION}")
target_link_libraries(stickyd PRIVATE sticky_server CLI11::CLI11 PkgConfig::httplib PkgConfig::prometheus)
install(TARGETS stickyd)
