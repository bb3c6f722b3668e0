file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/main.cc)
add_library(sticky_server STATIC ${sources})
target_link_libraries(sticky_server
  PUBLIC sticky_core sticky_rpc absl::flat_hash_map absl::random_random absl::synchronization
  PRIVATE absl::str_format gRPC::grpc++_reflection TBB::tbb)

add_executable(stickyd main.cc)
target_compile_definitions(stickyd PRIVATE STICKY_VERSION="${PROJECT_VERSION}")
target_link_libraries(stickyd PRIVATE sticky_server CLI11::CLI11)
