# The API: sticky_proto holds the messages, and sticky_rpc adds the gRPC stubs.
file(GLOB protos CONFIGURE_DEPENDS sticky/v1/*.proto)
set(out ${CMAKE_CURRENT_BINARY_DIR})
set(messages)
foreach(proto ${protos})
  cmake_path(GET proto STEM name)
  list(APPEND messages ${out}/sticky/v1/${name}.pb.cc ${out}/sticky/v1/${name}.pb.h)
endforeach()
set(stubs ${out}/sticky/v1/service.grpc.pb.cc ${out}/sticky/v1/service.grpc.pb.h)

add_custom_command(
  OUTPUT ${messages} ${stubs}
  COMMAND protobuf::protoc -I${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=${out} ${protos}
  COMMAND protobuf::protoc -I${CMAKE_CURRENT_SOURCE_DIR} --grpc_out=${out}
          --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin> sticky/v1/service.proto
  DEPENDS ${protos})

add_library(sticky_proto STATIC ${messages})
target_include_directories(sticky_proto SYSTEM PUBLIC ${out} ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(sticky_proto PUBLIC protobuf::libprotobuf)
target_compile_options(sticky_proto PRIVATE -w)

add_library(sticky_rpc STATIC ${stubs})
target_link_libraries(sticky_rpc PUBLIC sticky_proto gRPC::grpc++)
target_compile_options(sticky_rpc PRIVATE -w -O1)

# Beside protobuf's own, where protoc finds imports unaided.
install(FILES ${protos} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/sticky/v1)
