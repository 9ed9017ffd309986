# Debug information for deal.II's templates nearly doubles the compile time,
# so Release builds go without it.
function(kerf_setup_target target)
  if(CMAKE_BUILD_TYPE STREQUAL "Debug")
    deal_ii_setup_target(${target} DEBUG)
  else()
    deal_ii_setup_target(${target} RELEASE)
    target_compile_options(${target} PRIVATE -O3 -g0 -fno-unroll-loops $<$<CXX_COMPILER_ID:GNU>:-fno-unroll-all-loops>)
  endif()
  target_compile_options(${target} PRIVATE -fno-math-errno -fopenmp-simd)
  if(KERF_WARNINGS_AS_ERRORS)
    target_compile_options(${target} PRIVATE -Werror)
  endif()
endfunction()
