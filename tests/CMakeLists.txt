find_package(GTest REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)

file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.cc)
add_executable(kerf_tests ${unit_sources})
kerf_setup_target(kerf_tests)
set_target_properties(kerf_tests PROPERTIES
  UNITY_BUILD ${KERF_UNITY_BUILD} UNITY_BUILD_BATCH_SIZE 12)
target_compile_options(kerf_tests PRIVATE -O1)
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

function(kerf_add_suite suite)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "RANKS")
  foreach(n ${arg_RANKS})
    kerf_add_test(${suite}.ranks_${n} ${arg_UNPARSED_ARGUMENTS} RANKS ${n} COMMAND
      ${MPIEXEC_EXECUTABLE} -n ${n} $<TARGET_FILE:kerf_tests> --gtest_filter=${suite}.*)
  endforeach()
endfunction()

kerf_add_suite(Expression     SMALL RANKS 1)
kerf_add_suite(Readers        SMALL RANKS 1)
kerf_add_suite(Nitsche        SMALL RANKS 1)
kerf_add_suite(Enrichment     SMALL RANKS 1)
kerf_add_suite(Transfer       SMALL RANKS 1 2)
kerf_add_suite(LinearAlgebra  SMALL RANKS 1 2)
kerf_add_suite(Smoother       SMALL RANKS 1 2)
kerf_add_suite(Images         SMALL RANKS 1 2)
kerf_add_suite(Conditions     SMALL RANKS 1 2)
kerf_add_suite(LevelSets      SMALL RANKS 2)
kerf_add_suite(MeshFiles      SMALL RANKS 1 2)
kerf_add_suite(System         SMALL RANKS 2)
kerf_add_suite(Rules          SMALL RANKS 1 3)
kerf_add_suite(Extensions     SMALL RANKS 1 2)
kerf_add_suite(Library        SMALL RANKS 1 3)
kerf_add_suite(HpPatch        SMALL RANKS 1 3)
kerf_add_suite(FiniteVolumes  SMALL RANKS 1 3)
kerf_add_suite(Lean           SMALL RANKS 1 3)
kerf_add_suite(Clusters       SMALL RANKS 1 3)
kerf_add_suite(Surfaces       SMALL RANKS 2)
kerf_add_suite(Fibres         SMALL RANKS 2)
kerf_add_suite(Probes         SMALL RANKS 1 3)
kerf_add_suite(VoxelCoefficients SMALL RANKS 2)
kerf_add_suite(SurfaceAccuracy RANKS 1)
kerf_add_suite(FibreAccuracy  RANKS 1)
kerf_add_suite(LeanSolver     RANKS 1 2)
kerf_add_suite(Contrast       RANKS 1 2)
kerf_add_suite(Invariance     RANKS 1 3)
kerf_add_suite(Necks          RANKS 2)
kerf_add_suite(Scans          RANKS 1 2)
kerf_add_suite(Published      RANKS 1)
kerf_add_suite(Patch          RANKS 1 2)
kerf_add_suite(Degenerate     RANKS 1 2)
kerf_add_suite(Property       RANKS 1 3)
kerf_add_suite(Convergence    RANKS 2)
kerf_add_suite(Homogenization RANKS 1 2)
kerf_add_suite(Paper          RANKS 2)
kerf_add_suite(Robustness     RANKS 1 2 4)
kerf_add_suite(VoidSurface    RANKS 1 2)
kerf_add_suite(HpDegenerate   RANKS 1 2)
kerf_add_suite(HpAccuracy     RANKS 2)
kerf_add_suite(HpSolver       RANKS 1 2)
kerf_add_suite(Adaptivity     RANKS 1 2)
kerf_add_suite(VoxelSolver    RANKS 1 3)
kerf_add_suite(VoxelBounds    RANKS 3)
kerf_add_suite(ConductivityError RANKS 2)
kerf_add_suite(ErrorSources   RANKS 2)
kerf_add_suite(Smoothing      RANKS 2)
kerf_add_suite(Analysis       RANKS 2)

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
  foreach(topic package blocks voxels image_files header_formats picture_metadata array_metadata
      report installation stored_runs processes)
    kerf_add_test(Python.${topic} RANKS 1 COMMAND ${Python3_EXECUTABLE} -m pytest -q --disable-warnings
      -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/python/test_${topic}.py)
  endforeach()
  # It calls CMake on this build.
  set_tests_properties(Python.installation PROPERTIES RUN_SERIAL ON)
endif()

kerf_add_test(Estimates RANKS 1 COMMAND
  ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/test_estimates.py)

kerf_add_test(Structure RANKS 1 COMMAND
  ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/test_structure.py)

kerf_add_test(Package RANKS 1 COMMAND ${CMAKE_COMMAND} -DBUILD=${PROJECT_BINARY_DIR}
  -DPYTHON=${Python3_EXECUTABLE} -P ${CMAKE_CURRENT_SOURCE_DIR}/check_package.cmake)
