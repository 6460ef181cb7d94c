cmake_minimum_required(VERSION 3.22)
include(cmake/Prerequisites.cmake)
project(ILDLM VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Multilevel incomplete LDL^T preconditioner and interior eigensolvers for PETSc and SLEPc")

option(ILDLM_BUILD_TESTS "Build the tests" ON)
option(ILDLM_CORE_ONLY "Build only the parts that need no PETSc, and their tests" OFF)
set(ILDLM_PYTHON_MODULE AUTO CACHE STRING "Build the Python package's extension: ON, OFF, or AUTO for the tests")
option(ILDLM_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(ILDLM_WERROR "Treat compiler warnings as errors" OFF)

include(GNUInstallDirs)
include(cmake/CompilerSettings.cmake)
include(cmake/Dependencies.cmake)

add_subdirectory(src/base)
add_subdirectory(src/pc_ilupack_sym/core)
add_subdirectory(src/pc_ilupack_sym/strategy)
add_subdirectory(src/eigen)
add_subdirectory(src/models)
add_subdirectory(src/standalone)
add_subdirectory(src/bindings)
if(NOT (SKBUILD AND ILDLM_CORE_ONLY)) # pip's build reads no files, and so needs no zlib
  add_subdirectory(src/matrix_file)
endif()

if(NOT ILDLM_CORE_ONLY)
  add_library(ildlm SHARED)
  add_library(ILDLM::ildlm ALIAS ildlm)
  set_target_properties(ildlm PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
  target_include_directories(ildlm PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(ildlm PUBLIC PkgConfig::SLEPC MPI::MPI_C PRIVATE ildlm_support)
  # PETSc loads plugins lazily and globally: a missing symbol would surface mid-run, a stray one could clash.
  target_link_options(ildlm PRIVATE LINKER:--no-undefined LINKER:--exclude-libs,ALL)

  add_subdirectory(src/support)
  add_subdirectory(src/plugin)
  add_subdirectory(src/eigen_host)
  add_subdirectory(src/results)
  add_subdirectory(src/observables)
  add_subdirectory(src/driver)
  add_subdirectory(src/ksp_sqmr)
  add_subdirectory(src/eps_cwi)
  add_subdirectory(src/mat_mumps)
  add_subdirectory(src/mat_pardiso)
  add_subdirectory(src/st_anderson)
  add_subdirectory(src/mat_anderson)
  add_subdirectory(src/pc_ilupack_sym)
  add_subdirectory(src/eps_block_davidson)
  add_subdirectory(src/eps_ildlm)

  # Nearly all their files include this header anyway, so it hides no missing include.
  if(ILDLM_PRECOMPILE)
    foreach(target ildlm anderson)
      target_precompile_headers(${target} PRIVATE ${PROJECT_SOURCE_DIR}/src/support/error.hpp)
    endforeach()
  endif()
endif()

add_subdirectory(python)

if(NOT ILDLM_CORE_ONLY)
  # Even in a unity build these stay file by file, so that ccache shares them between builds of PETSc.
  set_target_properties(ildlm_base ildlm_core ildlm_strategy ildlm_eigen ildlm_models ildlm_parsers ildlm_results
    PROPERTIES UNITY_BUILD OFF)
  include(cmake/Packaging.cmake)
  include(cmake/ComplexTwin.cmake)
endif()

if(ILDLM_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
  if(NOT ILDLM_CORE_ONLY)
    add_subdirectory(bench)
  endif()
endif()
