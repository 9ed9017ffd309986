# The package kerf. It is put together in the build folder, where
# PYTHONPATH=build/python finds it.

find_package(Python3 3.9 QUIET COMPONENTS Interpreter Development.Module)
find_path(PYBIND11_INCLUDE_DIR pybind11/pybind11.h)
if(NOT Python3_FOUND OR NOT PYBIND11_INCLUDE_DIR)
  set(text "The Python package needs the headers of Python 3.9 or later and of pybind11. "
    "Debian calls them python3-dev and pybind11-dev.")
  if(KERF_WITH_PYTHON STREQUAL "AUTO")
    message(WARNING ${text} " It is left out.")
    return()
  endif()
  message(FATAL_ERROR ${text})
endif()

set(package ${CMAKE_CURRENT_BINARY_DIR}/kerf)
add_library(kerf_python MODULE module.cc runtime.cc)
kerf_setup_target(kerf_python)
target_include_directories(kerf_python SYSTEM PRIVATE
  ${Python3_INCLUDE_DIRS} ${PYBIND11_INCLUDE_DIR})
target_include_directories(kerf_python PRIVATE ${PROJECT_SOURCE_DIR}/source)
target_link_libraries(kerf_python kerf_library)
target_link_options(kerf_python PRIVATE -Wl,--exclude-libs,ALL)
set_target_properties(kerf_python PROPERTIES
  PREFIX "" OUTPUT_NAME _core SUFFIX .${Python3_SOABI}${CMAKE_SHARED_MODULE_SUFFIX}
  LIBRARY_OUTPUT_DIRECTORY ${package} CXX_VISIBILITY_PRESET hidden
  INSTALL_RPATH_USE_LINK_PATH ON)

file(GLOB files RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS
  kerf/*.py kerf/*.pyi kerf/py.typed)
foreach(file ${files})
  configure_file(${file} ${file} COPYONLY)
endforeach()

set(KERF_PYTHON_INSTALL_DIR lib/python3/dist-packages CACHE STRING
  "Where the Python package goes, below the prefix")
install(TARGETS kerf_python DESTINATION ${KERF_PYTHON_INSTALL_DIR}/kerf COMPONENT python)
install(FILES ${files} DESTINATION ${KERF_PYTHON_INSTALL_DIR}/kerf COMPONENT python)

set(KERF_PYTHON_VERSION ${Python3_VERSION_MAJOR}.${Python3_VERSION_MINOR} PARENT_SCOPE)
