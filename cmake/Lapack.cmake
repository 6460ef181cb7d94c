# Defines LAPACK::LAPACK, and stops unless its integers have 32 bits: our calls pass int, and a library that reads 64
# links without complaint and then corrupts memory.

set(lapack_probe ${CMAKE_CURRENT_LIST_DIR}/lapack_probe.c)

if(NOT ILDLM_CORE_ONLY)
  ildlm_petsc_defines(PETSC_HAVE_64BIT_BLAS_INDICES petsc_has_wide_blas)
  if(petsc_has_wide_blas)
    message(FATAL_ERROR "This PETSc uses a BLAS with 64-bit integers (ILP64), which ILDLM does not support. "
      "Use one configured without --with-64-bit-blas-indices; --with-64-bit-indices is fine.")
  endif()

  # PETSc's own comes first, so that one process never holds two. BLA_VENDOR or LAPACK_LIBRARIES chooses another.
  ildlm_petsc_variable(BLASLAPACK_LIB petsc_lapack)
  if(petsc_lapack AND NOT BLA_VENDOR AND NOT DEFINED ENV{BLA_VENDOR} AND NOT LAPACK_LIBRARIES)
    list(TRANSFORM SLEPC_LIBRARY_DIRS PREPEND -L OUTPUT_VARIABLE petsc_directories)
    list(PREPEND petsc_lapack ${petsc_directories})
    # A static LAPACK may lack its Fortran runtime here.
    try_compile(ILDLM_PETSC_LAPACK_LINKS ${PROJECT_BINARY_DIR} ${lapack_probe} LINK_LIBRARIES ${petsc_lapack})
    if(ILDLM_PETSC_LAPACK_LINKS)
      set(LAPACK_LIBRARIES ${petsc_lapack})
      add_library(LAPACK::LAPACK INTERFACE IMPORTED)
      target_link_libraries(LAPACK::LAPACK INTERFACE ${petsc_lapack})
      message(STATUS "Using PETSc's LAPACK: ${petsc_lapack}")
    else()
      message(WARNING "PETSc's LAPACK does not link by itself (${petsc_lapack}), so another is sought.")
    endif()
  endif()
endif()

if(NOT TARGET LAPACK::LAPACK)
  find_package(LAPACK)
  if(NOT LAPACK_FOUND)
    ildlm_lacks(LAPACK)
  endif()
endif()
ildlm_stop_if_lacking()

if(NOT CMAKE_CROSSCOMPILING)
  try_run(ILDLM_LAPACK_PROBE_STATUS ILDLM_LAPACK_PROBE_LINKS ${PROJECT_BINARY_DIR} ${lapack_probe}
    LINK_LIBRARIES LAPACK::LAPACK RUN_OUTPUT_VARIABLE lapack_integers)
endif()
if(lapack_integers MATCHES "64-bit integers")
  message(FATAL_ERROR "This BLAS or LAPACK has 64-bit integers (ILP64), which ILDLM does not support: "
    "${LAPACK_LIBRARIES}. Name one with 32-bit integers in LAPACK_LIBRARIES, in a fresh build tree.")
elseif(NOT lapack_integers MATCHES "32-bit integers")
  message(WARNING "No test program could be run with ${LAPACK_LIBRARIES}. "
    "Make sure that its integers have 32 bits (LP64). ${lapack_integers}")
endif()
