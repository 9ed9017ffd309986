cmake_minimum_required(VERSION 3.18)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
endif()

project(Kerf VERSION 0.3.0 LANGUAGES C CXX
  DESCRIPTION "Diffusion and elasticity across interfaces that the mesh does not follow")

option(KERF_WITH_HYPRE "Offer BoomerAMG if hypre is found" ON)
option(KERF_WARNINGS_AS_ERRORS "Turn compiler warnings into errors" OFF)
option(KERF_BUILD_TESTS "Build the tests (needs GoogleTest and Python)" OFF)
option(KERF_UNITY_BUILD "Compile the files of each folder as one, which is faster for a whole build" ON)
set(KERF_WITH_PYTHON AUTO CACHE STRING "Build the Python package: ON, OFF or AUTO")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/target_setup.cmake)

configure_file(cmake/config.h.in include/kerf/base/config.h)
include(cmake/forwarding_headers.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS source/*.cc)
list(FILTER sources EXCLUDE REGEX "/main\\.cc$")

add_library(kerf_library STATIC ${sources})
add_library(Kerf::kerf ALIAS kerf_library)
set_target_properties(kerf_library PROPERTIES OUTPUT_NAME kerf EXPORT_NAME kerf
  POSITION_INDEPENDENT_CODE ON)
target_compile_features(kerf_library PUBLIC cxx_std_17)
target_include_directories(kerf_library PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
# Headers beside the sources are internal, and are not installed.
target_include_directories(kerf_library PRIVATE source)
target_include_directories(kerf_library SYSTEM PRIVATE ${kerf_dependency_includes})
kerf_setup_target(kerf_library)
kerf_unite_folders(kerf_library)
target_link_libraries(kerf_library ${kerf_dependency_libraries})
# Nothing refers to a file that registers itself, so the linker would drop it.
target_link_options(kerf_library INTERFACE
  -Wl,--whole-archive $<TARGET_FILE:Kerf::kerf> -Wl,--no-whole-archive)
target_precompile_headers(kerf_library PRIVATE cmake/precompiled.h)
# The kernels are vectorized by hand. What the compiler adds, emulated gathers,
# is slower than the scalar loads.
set_source_files_properties(source/lac/kernels.cc source/lac/row_combinations.cc PROPERTIES
  COMPILE_OPTIONS -fno-tree-vectorize SKIP_PRECOMPILE_HEADERS ON)
# CGAL's interval arithmetic switches the rounding mode.
set_source_files_properties(source/geometry/shapes/facet_tree.cc PROPERTIES
  COMPILE_OPTIONS -frounding-math SKIP_PRECOMPILE_HEADERS ON)

add_executable(kerf source/main.cc)
kerf_setup_target(kerf)
target_link_libraries(kerf kerf_library)

add_executable(kerf-step step/step.cc)
kerf_setup_target(kerf-step)
target_link_libraries(kerf-step kerf_library)

add_executable(kerf_microbenchmarks EXCLUDE_FROM_ALL contrib/microbenchmarks.cc)
kerf_setup_target(kerf_microbenchmarks)
target_link_libraries(kerf_microbenchmarks kerf_library)

if(KERF_HAS_HYPRE)
  add_executable(kerf_voxel_baseline EXCLUDE_FROM_ALL contrib/baseline/voxel_baseline.cc)
  kerf_setup_target(kerf_voxel_baseline)
  target_include_directories(kerf_voxel_baseline PRIVATE source)
  target_include_directories(kerf_voxel_baseline SYSTEM PRIVATE ${HYPRE_INCLUDE_DIR})
  target_link_libraries(kerf_voxel_baseline kerf_library)
endif()

if(KERF_WITH_PYTHON)
  add_subdirectory(python)
endif()

if(KERF_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

include(cmake/packaging.cmake)
