# The Debian package: `cpack -G DEB` in the build folder.

# Code that is compiled in needs its notice shipped. Slim images keep only files named "copyright".
set(notices ${CMAKE_CURRENT_BINARY_DIR}/copyright)
file(READ copyright text)
foreach(package libcli11-dev libeigen3-dev libfast-float-dev nlohmann-json3-dev)
  if(EXISTS /usr/share/doc/${package}/copyright)
    file(READ /usr/share/doc/${package}/copyright notice)
    string(APPEND text "\n==== Debian's ${package} ====\n\n${notice}")
  endif()
endforeach()
file(WRITE ${notices} "${text}")
install(FILES ${notices} DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/sticky)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME sticky)
set(CPACK_PACKAGE_CONTACT "Sticky maintainers" CACHE STRING "The package's Maintainer field")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Bayesian variable selection with sticky PDMP samplers")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "The stickyd gRPC server and its systemd unit, the sticky command line and
dashboard, the API's proto files, and a C++ library for your own densities.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA postinst postrm prerm triggers)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
# Otherwise the builder's umask would decide who can read the package's folders.
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
include(CPack)
