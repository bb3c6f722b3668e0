# The readers of data files.
find_package(ZLIB MODULE REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(sticky_tables STATIC ${sources})
target_include_directories(sticky_tables PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(sticky_tables
  PUBLIC sticky_proto absl::statusor absl::strings
  PRIVATE absl::flat_hash_map FastFloat::fast_float PNG::PNG ZLIB::ZLIB)
