# Each part uses only those above it.
add_library(sticky_client STATIC client.cc declared.cc prediction.cc upload.cc)
target_include_directories(sticky_client PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(sticky_client PUBLIC sticky_proto absl::statusor PRIVATE sticky_rpc)

add_library(sticky_embedded STATIC embedded.cc)
target_link_libraries(sticky_embedded PUBLIC sticky_client PRIVATE sticky_server)

add_subdirectory(tables)

file(GLOB sources CONFIGURE_DEPENDS loci/*.cc)
add_library(sticky_loci STATIC ${sources})
target_link_libraries(sticky_loci PUBLIC sticky_tables PRIVATE absl::flat_hash_map absl::flat_hash_set absl::str_format)

file(GLOB sources CONFIGURE_DEPENDS examples/*.cc)
add_library(sticky_examples STATIC ${sources})
target_link_libraries(sticky_examples PUBLIC sticky_client PRIVATE sticky_tables absl::str_format)

file(GLOB sources CONFIGURE_DEPENDS output/*.cc)
add_library(sticky_output STATIC ${sources})
target_compile_options(sticky_output PRIVATE $<$<CXX_COMPILER_ID:GNU>:-O1>)
target_link_libraries(sticky_output
  PUBLIC sticky_client PRIVATE sticky_tables absl::str_format nlohmann_json::nlohmann_json ZLIB::ZLIB)

add_subdirectory(dashboard)

file(GLOB sources CONFIGURE_DEPENDS cli/*.cc)
add_executable(sticky ${sources})
target_compile_options(sticky PRIVATE $<$<CXX_COMPILER_ID:GNU>:-O1>)
target_compile_definitions(sticky PRIVATE STICKY_VERSION="${PROJECT_VERSION}")
target_link_libraries(sticky PRIVATE
  sticky_dashboard sticky_embedded sticky_examples sticky_loci sticky_output sticky_tables
  absl::flat_hash_set absl::str_format CLI11::CLI11 nlohmann_json::nlohmann_json)
install(TARGETS sticky)
