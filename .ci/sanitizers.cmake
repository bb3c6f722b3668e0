# Part of the preset "sanitizers". Only the mathematics needs to be fast.
function(build_the_rest_quickly)
  foreach(target sticky_proto sticky_rpc sticky_server stickyd)
    target_compile_options(${target} PRIVATE -O0)
  endforeach()
endfunction()
cmake_language(DEFER CALL build_the_rest_quickly)
