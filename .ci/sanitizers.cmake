# Part of the preset "sanitizers". Half of a file's time goes on parsing the libraries' headers, so
# here they are parsed once. The release build does without, and so finds any missing #include.
function(precompile_libraries)
  set(common <algorithm> <cmath> <functional> <map> <memory> <numeric> <optional> <span> <vector>
    <absl/container/flat_hash_map.h> <absl/container/flat_hash_set.h> <absl/status/statusor.h>
    <absl/strings/str_cat.h> <absl/strings/str_format.h>)
  target_precompile_headers(sticky_core PRIVATE ${common})
  target_precompile_headers(sticky_server PRIVATE ${common} <filesystem>
    <absl/synchronization/mutex.h> <sticky/v1/service.pb.h>)
  # Only the mathematics needs to be fast.
  foreach(target sticky_proto sticky_rpc sticky_server stickyd)
    target_compile_options(${target} PRIVATE -O0)
  endforeach()
endfunction()
cmake_language(DEFER CALL precompile_libraries)

# A precompiled header holds its own path, so checkouts do not share this part of the cache.
find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_SLOPPINESS=pch_defines,time_macros ${CCACHE})
  add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:SHELL:-Xclang -fno-pch-timestamp>")
endif()
