# cmake --install, the CMake package, and the Debian package.

include(CMakePackageConfigHelpers)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/Kerf)

set_target_properties(kerf kerf-step PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS kerf kerf-step)
install(TARGETS kerf_library EXPORT KerfTargets)
install(DIRECTORY include/kerf ${PROJECT_BINARY_DIR}/include/kerf ${forwarding_directory}/kerf
  TYPE INCLUDE)
install(DIRECTORY parameter_files step DESTINATION ${CMAKE_INSTALL_DATADIR}/kerf)
install(DIRECTORY doc DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/kerf)
install(FILES README.md CONTRIBUTING.md CITATION.cff LICENSE
  DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/kerf)

configure_file(cmake/KerfConfig.cmake.in KerfConfig.cmake @ONLY)
write_basic_package_version_file(KerfConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT KerfTargets NAMESPACE Kerf:: DESTINATION ${package_directory})
install(FILES ${PROJECT_BINARY_DIR}/KerfConfig.cmake
  ${PROJECT_BINARY_DIR}/KerfConfigVersion.cmake DESTINATION ${package_directory})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME kerf)
set(CPACK_PACKAGE_CONTACT "The Kerf developers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
if(TARGET kerf_python)
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", python${KERF_PYTHON_VERSION}, python3-numpy")
endif()
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libdeal.ii-dev, libtiff-dev, libpng-dev")
include(CPack)
