# The page's files and Chart.js are compiled into the program.
find_file(CHART_JS chart.min.js PATHS /usr/share/javascript/chart.js REQUIRED)
file(GLOB assets CONFIGURE_DEPENDS page/*.html page/*.css page/*.js page/*.svg)
list(APPEND assets ${CHART_JS})
add_custom_command(
  OUTPUT assets.cc
  COMMAND ${CMAKE_COMMAND} "-DFILES=${assets}" -DOUT=assets.cc -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS ${assets} embed.cmake
  VERBATIM)

add_library(sticky_dashboard STATIC assets.cc dashboard.cc queries.cc)
target_compile_options(sticky_dashboard PRIVATE $<$<CXX_COMPILER_ID:GNU>:-O1>)
target_link_libraries(sticky_dashboard PUBLIC sticky_client PRIVATE sticky_output PkgConfig::httplib)
