# Finds deal.II and the libraries that Kerf calls directly.

find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR "Kerf needs deal.II 9.4 or later. On Debian, run "
    "contrib/run; elsewhere, pass -DDEAL_II_DIR=/path/to/deal.II.")
endif()
foreach(feature MPI TRILINOS P4EST LAPACK ARPACK)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "Kerf needs a deal.II with DEAL_II_WITH_${feature}=ON.")
  endif()
endforeach()

find_package(TIFF REQUIRED)
find_path(CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(CHOLMOD_LIBRARY cholmod REQUIRED)
find_path(GMSH_INCLUDE_DIR gmsh.h REQUIRED)
find_library(GMSH_LIBRARY gmsh REQUIRED)
find_package(ZLIB REQUIRED)
find_package(PNG REQUIRED)

# This must be the HDF5 that deal.II has loaded, which is one with MPI.
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)

# CGAL's own package would change the compiler's flags. It is all headers.
find_path(CGAL_HEADER_DIR CGAL/AABB_tree.h REQUIRED)
find_library(GMP_LIBRARY gmp REQUIRED)
find_library(MPFR_LIBRARY mpfr REQUIRED)

set(kerf_dependency_includes
  ${TIFF_INCLUDE_DIRS} ${CHOLMOD_INCLUDE_DIR} ${GMSH_INCLUDE_DIR} ${ZLIB_INCLUDE_DIRS}
  ${PNG_INCLUDE_DIRS} ${HDF5_INCLUDE_DIRS} ${CGAL_HEADER_DIR})
set(kerf_dependency_libraries
  ${TIFF_LIBRARIES} ${CHOLMOD_LIBRARY} ${GMSH_LIBRARY} ${ZLIB_LIBRARIES}
  ${PNG_LIBRARIES} ${HDF5_C_LIBRARIES} ${MPFR_LIBRARY} ${GMP_LIBRARY})

set(KERF_HAS_HYPRE OFF)
if(KERF_WITH_HYPRE)
  find_path(HYPRE_INCLUDE_DIR HYPRE.h PATH_SUFFIXES hypre)
  find_library(HYPRE_LIBRARY HYPRE)
  if(HYPRE_INCLUDE_DIR AND HYPRE_LIBRARY)
    set(KERF_HAS_HYPRE ON)
    list(APPEND kerf_dependency_includes ${HYPRE_INCLUDE_DIR})
    list(APPEND kerf_dependency_libraries ${HYPRE_LIBRARY})
  endif()
endif()
message(STATUS "deal.II ${DEAL_II_PACKAGE_VERSION}, BoomerAMG: ${KERF_HAS_HYPRE}")
