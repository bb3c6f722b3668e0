# The mathematics. It knows no transport, file or wall clock.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(sticky_core STATIC ${sources})
target_include_directories(sticky_core PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_options(sticky_core PRIVATE -fno-math-errno)
target_link_libraries(sticky_core
  PUBLIC absl::status absl::statusor absl::strings
  PRIVATE absl::btree absl::flat_hash_map absl::flat_hash_set absl::str_format Eigen3::Eigen hwy::hwy)
