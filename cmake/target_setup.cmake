# Most of a file's compile time goes to deal.II's templates. So the files of a
# folder are compiled as one, unless KERF_UNITY_BUILD is off.
function(kerf_unite_folders target)
  get_target_property(files ${target} SOURCES)
  foreach(file ${files})
    get_filename_component(folder ${file} DIRECTORY)
    file(RELATIVE_PATH folder ${CMAKE_CURRENT_SOURCE_DIR} ${folder})
    string(REPLACE / _ group ${folder})
    set_source_files_properties(${file} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  set_target_properties(${target} PROPERTIES
    UNITY_BUILD ${KERF_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
endfunction()

# Debug information for deal.II's templates nearly doubles the compile time,
# so Release builds go without it, and Debug builds keep line numbers only.
function(kerf_setup_target target)
  if(CMAKE_BUILD_TYPE STREQUAL "Debug")
    deal_ii_setup_target(${target} DEBUG)
    target_compile_options(${target} PRIVATE -Og -g1)
  else()
    deal_ii_setup_target(${target} RELEASE)
    target_compile_options(${target} PRIVATE -O3 -g0 -fno-unroll-loops $<$<CXX_COMPILER_ID:GNU>:-fno-unroll-all-loops>)
  endif()
  target_compile_options(${target} PRIVATE -fno-math-errno -fno-semantic-interposition -fopenmp-simd)
  # In a unity build, GCC takes each source file for a header.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  if(KERF_WARNINGS_AS_ERRORS)
    target_compile_options(${target} PRIVATE -Werror)
  endif()
endfunction()
