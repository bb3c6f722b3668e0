# The readers of data files.
find_package(EXPAT MODULE REQUIRED)
find_library(READSTAT readstat REQUIRED)
pkg_check_modules(zip REQUIRED IMPORTED_TARGET libzip)
file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(sticky_tables STATIC ${sources})
target_include_directories(sticky_tables PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(sticky_tables
  PUBLIC sticky_proto absl::statusor absl::strings
  PRIVATE absl::flat_hash_map absl::flat_hash_set absl::str_format EXPAT::EXPAT FastFloat::fast_float PkgConfig::zip
          PNG::PNG ${READSTAT} ZLIB::ZLIB)
