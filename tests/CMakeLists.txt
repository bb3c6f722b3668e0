find_package(benchmark CONFIG REQUIRED)
find_package(GTest CONFIG REQUIRED)
include(GoogleTest)

file(GLOB sources CONFIGURE_DEPENDS support/*.cc)
add_library(sticky_test_support STATIC ${sources})
target_link_libraries(sticky_test_support PUBLIC sticky_core PRIVATE Eigen3::Eigen)
target_compile_options(sticky_test_support PRIVATE -O1)

# One program for each folder.
function(add_unit_tests folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cc)
  add_executable(${folder}_test ${sources})
  target_link_libraries(${folder}_test PRIVATE GTest::gmock_main ${ARGN})
  target_compile_options(${folder}_test PRIVATE -O1)
  gtest_discover_tests(${folder}_test NO_PRETTY_VALUES DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 600)
endfunction()
add_unit_tests(core sticky_test_support sticky_custom hwy::hwy)
add_unit_tests(server sticky_server sticky_client)
add_unit_tests(client sticky_tables absl::str_format)
# The exact answers that it shares between its runs; see support/pairs.h.
add_custom_command(TARGET core_test POST_BUILD COMMAND ${CMAKE_COMMAND} -E rm -rf $<TARGET_FILE:core_test>.exact)
target_sources(client_test PRIVATE fuzz/readers_fuzzer.cc)
target_compile_definitions(client_test PRIVATE STICKY_FUZZ_SEEDS="${CMAKE_CURRENT_SOURCE_DIR}/fuzz/seeds")

# The manual's example. end_to_end/test_samplers.py also builds it against an installed Sticky.
add_executable(robust_means ../docs/custom/robust_means.cc)
target_link_libraries(robust_means PRIVATE sticky_custom)

file(GLOB sources CONFIGURE_DEPENDS bench/*.cc)
add_executable(sticky_bench ${sources})
target_link_libraries(sticky_bench PRIVATE sticky_test_support sticky_examples sticky_server sticky_tables
  benchmark::benchmark_main)
target_compile_definitions(sticky_bench PRIVATE STICKY_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data/")

add_library(faults MODULE shims/faults.cc)

# The end-to-end tests drive the real programs. Debian's gRPC module belongs to its own Python.
set(STICKY_PYTHON /usr/bin/python3 CACHE FILEPATH "A Python with grpc, numpy and pytest")
file(GLOB protos CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/proto/sticky/v1/*.proto)
set(stubs ${PROJECT_BINARY_DIR}/python)
add_custom_command(
  OUTPUT ${stubs}/sticky/v1/service_pb2_grpc.py
  COMMAND ${CMAKE_COMMAND} -E make_directory ${stubs}
  COMMAND protobuf::protoc -I${PROJECT_SOURCE_DIR}/proto --python_out=${stubs} --grpc_out=${stubs}
          --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_python_plugin> ${protos}
  DEPENDS ${protos})
add_custom_target(python_stubs ALL DEPENDS ${stubs}/sticky/v1/service_pb2_grpc.py)

# These have a cost so that they start before the unit tests, which are short and keep every core
# busy to the end.
function(add_pytest name)
  add_test(NAME ${name} COMMAND ${STICKY_PYTHON} -B -m pytest -q -p no:cacheprovider ${ARGN})
  set_tests_properties(${name} PROPERTIES COST 100 TIMEOUT 900
    ENVIRONMENT "STICKY_BUILD=${PROJECT_BINARY_DIR};OMP_NUM_THREADS=1;OPENBLAS_NUM_THREADS=1")
endfunction()

file(GLOB scripts CONFIGURE_DEPENDS end_to_end/test_*.py)
foreach(script ${scripts})
  cmake_path(GET script STEM name)
  add_pytest(end_to_end.${name} ${script} -k "not twenty_kills")
endforeach()
# It fills two cores by itself, and has deadlines.
add_pytest(end_to_end.twenty_kills ${CMAKE_CURRENT_SOURCE_DIR}/end_to_end/test_durability.py -k twenty_kills)
set_tests_properties(end_to_end.twenty_kills PROPERTIES COST 200 PROCESSORS 3)

add_subdirectory(python)

add_test(NAME r.check COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/r/check ${PROJECT_BINARY_DIR})
set_tests_properties(r.check PROPERTIES COST 100 TIMEOUT 900)
