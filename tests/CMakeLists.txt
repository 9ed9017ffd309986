find_package(GTest REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)

file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.cc)
add_executable(kerf_tests ${unit_sources})
kerf_setup_target(kerf_tests)
set_target_properties(kerf_tests PROPERTIES
  UNITY_BUILD ${KERF_UNITY_BUILD} UNITY_BUILD_BATCH_SIZE 12)
# The tests spend their time in the library, and compile twice as fast this way.
target_compile_options(kerf_tests PRIVATE -O0)
target_compile_definitions(kerf_tests PRIVATE KERF_TEST_DIRECTORY="${CMAKE_CURRENT_SOURCE_DIR}")
target_include_directories(kerf_tests PRIVATE ${PROJECT_SOURCE_DIR}/source)
target_link_libraries(kerf_tests kerf_library GTest::gtest)
target_precompile_headers(kerf_tests PRIVATE ../cmake/precompiled.h <gtest/gtest.h>)

find_program(MPIEXEC_EXECUTABLE NAMES mpirun mpiexec REQUIRED)

# Open MPI is told to allow root and more ranks than cores, and to skip its
# search for network hardware.
set(environment
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
  OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_ess_singleton_isolated=1
  DEAL_II_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=1
  KERF=$<TARGET_FILE:kerf> MPIEXEC=${MPIEXEC_EXECUTABLE}
  PYTHONPATH=${PROJECT_SOURCE_DIR}/contrib:${PROJECT_BINARY_DIR}/python)

# SMALL tests are quick enough for deal.II's debug library.
function(kerf_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "SMALL" "RANKS" "COMMAND")
  add_test(NAME ${name} COMMAND ${arg_COMMAND})
  # Open MPI removes its scratch folder on exit, even from under a process that
  # is just starting. Tests that run side by side must not share one.
  set(scratch OMPI_MCA_orte_tmpdir_base=${CMAKE_CURRENT_BINARY_DIR}/mpi/${name})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment};${scratch}"
    PROCESSORS ${arg_RANKS} TIMEOUT 900)
  if(arg_SMALL)
    set_tests_properties(${name} PROPERTIES LABELS small)
  endif()
endfunction()

# Each suite of unit/ runs on one and two ranks, unless a line in one of its
# files says otherwise:
#
#     // Suite Lean: ranks 1 3, small, threads
#
# With "threads" it also runs on two threads of one rank.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${unit_sources})
foreach(file ${unit_sources})
  file(STRINGS ${file} lines REGEX "^ *TEST(_F)?\\(|^// Suite ")
  foreach(line ${lines})
    if(line MATCHES "TEST(_F)?\\(([A-Za-z0-9]+),")
      list(APPEND suites ${CMAKE_MATCH_2})
    elseif(line MATCHES "Suite ([A-Za-z0-9]+): (.*)")
      set(options_of_${CMAKE_MATCH_1} ${CMAKE_MATCH_2})
    endif()
  endforeach()
endforeach()
list(REMOVE_DUPLICATES suites)

foreach(suite ${suites})
  set(command $<TARGET_FILE:kerf_tests> --gtest_filter=${suite}.*)
  set(options "${options_of_${suite}}")
  string(REGEX MATCHALL "[0-9]+" ranks "${options}")
  if(NOT ranks)
    set(ranks 1 2)
  endif()
  set(size "")
  if(options MATCHES small)
    set(size SMALL)
  endif()
  foreach(n ${ranks})
    kerf_add_test(${suite}.ranks_${n} ${size} RANKS ${n}
      COMMAND ${MPIEXEC_EXECUTABLE} -n ${n} ${command})
  endforeach()
  if(options MATCHES threads)
    kerf_add_test(${suite}.threads RANKS 2
      COMMAND ${CMAKE_COMMAND} -E env DEAL_II_NUM_THREADS=2 ${command})
  endif()
endforeach()

file(GLOB cases RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/cases CONFIGURE_DEPENDS cases/*.prm)
if(NOT KERF_HAS_HYPRE)
  list(REMOVE_ITEM cases boomeramg.prm)
endif()
foreach(case ${cases})
  get_filename_component(name ${case} NAME_WE)
  if(name MATCHES "^small")
    set(size SMALL)
  else()
    set(size "")
  endif()
  kerf_add_test(Case.${name} ${size} RANKS 2 COMMAND
    ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/check_case.py ${name})
endforeach()

foreach(class Flags Results Failures)
  kerf_add_test(CommandLine.${class} RANKS 1 COMMAND
    ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/test_command_line.py ${class})
endforeach()

if(TARGET kerf_python)
  file(GLOB topics RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/python CONFIGURE_DEPENDS python/test_*.py)
  list(TRANSFORM topics REPLACE "^test_(.*)\\.py$" "\\1")
  foreach(topic ${topics})
    kerf_add_test(Python.${topic} RANKS 1 COMMAND ${Python3_EXECUTABLE} -m pytest -q --disable-warnings
      -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/python/test_${topic}.py)
  endforeach()
  # It calls CMake on this build.
  set_tests_properties(Python.installation PROPERTIES RUN_SERIAL ON)
endif()

kerf_add_test(Estimates RANKS 1 COMMAND
  ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/test_estimates.py)

foreach(example 1 2 3)
  kerf_add_test(Step.example_${example} RANKS 2 COMMAND ${Python3_EXECUTABLE}
    ${CMAKE_CURRENT_SOURCE_DIR}/check_step.py $<TARGET_FILE:kerf-step> ${example})
endforeach()

kerf_add_test(Structure RANKS 1 COMMAND
  ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/test_structure.py)

kerf_add_test(Package RANKS 1 COMMAND ${CMAKE_COMMAND} -DBUILD=${PROJECT_BINARY_DIR}
  -DPYTHON=${Python3_EXECUTABLE} -P ${CMAKE_CURRENT_SOURCE_DIR}/check_package.cmake)

# The long tests on one rank start first, so that no core waits for them.
set_tests_properties(Estimates Package PROPERTIES COST 100)
