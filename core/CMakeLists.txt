# The mathematics. It knows no transport, file or wall clock.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX /custom/[^/]*$)
add_library(sticky_core STATIC ${sources})
target_include_directories(sticky_core PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_options(sticky_core PRIVATE -fno-math-errno)
target_link_libraries(sticky_core
  PUBLIC absl::flat_hash_map absl::flat_hash_set absl::function_ref absl::status absl::statusor absl::strings
  PRIVATE absl::btree absl::str_format Eigen3::Eigen hwy::hwy
          PkgConfig::utf8proc)

# The installed library, which shows nothing but <sticky/custom.h>.
add_library(sticky_custom SHARED custom/custom.cc)
target_sources(sticky_custom PUBLIC FILE_SET HEADERS BASE_DIRS custom FILES custom/sticky/custom.h)
target_compile_features(sticky_custom PUBLIC cxx_std_20)
target_link_libraries(sticky_custom PRIVATE sticky_core)
set_target_properties(sticky_custom PROPERTIES EXPORT_NAME custom SOVERSION 1)
set_target_properties(sticky_core sticky_custom PROPERTIES
  POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)

install(TARGETS sticky_custom EXPORT Sticky FILE_SET HEADERS)
install(EXPORT Sticky NAMESPACE Sticky:: FILE StickyConfig.cmake
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/Sticky)
include(CMakePackageConfigHelpers)
write_basic_package_version_file(StickyConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/StickyConfigVersion.cmake
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/Sticky)
