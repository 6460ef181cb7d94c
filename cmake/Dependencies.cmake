# Defines AMD::AMD, METIS::METIS, LAPACK::LAPACK and, unless ILDLM_CORE_ONLY, PkgConfig::SLEPC and MPI::MPI_C.
# HDF5_INCLUDE_DIR and HDF5_LIBRARY are optional.

# PETSC_DIR, PETSC_ARCH and SLEPC_DIR come from -D or else from the environment, and win over the system's.
foreach(name PETSC_DIR PETSC_ARCH SLEPC_DIR)
  set(${name} "$ENV{${name}}" CACHE STRING "As in PETSc's own makefiles; empty for the system's installation")
endforeach()

# Libraries that PETSc built for itself are preferred, so that one process never holds two copies.
if(PETSC_DIR)
  list(PREPEND CMAKE_PREFIX_PATH ${PETSC_DIR}/${PETSC_ARCH} ${PETSC_DIR})
endif()

# Under pip, those of the active conda environment are preferred to the system's, as its Python has them.
if(SKBUILD AND DEFINED ENV{CONDA_PREFIX})
  list(APPEND CMAKE_PREFIX_PATH $ENV{CONDA_PREFIX})
endif()

function(ildlm_import_library name header library)
  find_path(${name}_INCLUDE_DIR ${header} PATH_SUFFIXES suitesparse)
  find_library(${name}_LIBRARY ${library})
  if(NOT ${name}_INCLUDE_DIR OR NOT ${name}_LIBRARY)
    ildlm_lacks(${name})
  endif()
  add_library(${name}::${name} UNKNOWN IMPORTED)
  set_target_properties(${name}::${name} PROPERTIES
    IMPORTED_LOCATION ${${name}_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES ${${name}_INCLUDE_DIR})
endfunction()

ildlm_import_library(AMD amd.h amd)
ildlm_import_library(METIS metis.h metis)

include(${CMAKE_CURRENT_LIST_DIR}/Python.cmake)

if(ILDLM_CORE_ONLY)
  include(${CMAKE_CURRENT_LIST_DIR}/Lapack.cmake)
  return()
endif()

# Puts the installation named by the variable `root` first on pkg-config's path.
function(ildlm_prefer_installation root)
  if(NOT ${root})
    return()
  endif()
  foreach(directory ${${root}}/${PETSC_ARCH}/lib/pkgconfig ${${root}}/lib/pkgconfig)
    if(IS_DIRECTORY ${directory})
      set(ENV{PKG_CONFIG_PATH} "${directory}:$ENV{PKG_CONFIG_PATH}")
      return()
    endif()
  endforeach()
  message(FATAL_ERROR "${root}=${${root}} has no lib/pkgconfig (PETSC_ARCH='${PETSC_ARCH}'). "
    "Point it at a built installation, or unset it to use the system's.")
endfunction()

find_package(PkgConfig REQUIRED)
ildlm_prefer_installation(PETSC_DIR)
ildlm_prefer_installation(SLEPC_DIR)
pkg_check_modules(SLEPC REQUIRED IMPORTED_TARGET slepc>=3.18 petsc>=3.18)

# Sets `result` to the words of one of PETSc's make variables; empty if it has none.
function(ildlm_petsc_variable name result)
  find_file(ILDLM_PETSC_VARIABLES petscvariables HINTS ${SLEPC_LIBRARY_DIRS} PATH_SUFFIXES petsc/conf)
  set(line "")
  if(ILDLM_PETSC_VARIABLES)
    file(STRINGS ${ILDLM_PETSC_VARIABLES} line REGEX "^${name} *=" LIMIT_COUNT 1)
  endif()
  string(REGEX REPLACE "^${name} *=" "" line "${line}")
  separate_arguments(words UNIX_COMMAND "${line}")
  set(${result} "${words}" PARENT_SCOPE)
endfunction()

# Sets `result` to whether petscconf.h defines a macro.
function(ildlm_petsc_defines macro result)
  find_file(ILDLM_PETSC_CONFIGURATION petscconf.h HINTS ${SLEPC_INCLUDE_DIRS} REQUIRED)
  file(STRINGS ${ILDLM_PETSC_CONFIGURATION} line REGEX "^#define ${macro} ")
  string(COMPARE NOTEQUAL "${line}" "" is_defined)
  set(${result} ${is_defined} PARENT_SCOPE)
endfunction()

include(${CMAKE_CURRENT_LIST_DIR}/Lapack.cmake)

# The MPI must be the one PETSc was compiled with.
pkg_get_variable(petsc_c_compiler petsc ccompiler)
if(NOT MPI_C_COMPILER AND petsc_c_compiler MATCHES "mpi[^/]*$")
  find_program(MPI_C_COMPILER ${petsc_c_compiler})
endif()
find_package(MPI REQUIRED COMPONENTS C)
set_property(TARGET MPI::MPI_C APPEND PROPERTY INTERFACE_COMPILE_DEFINITIONS OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)

# The HDF5 must be the one PETSc links, if it links one: two in one process would clash.
ildlm_petsc_variable(HDF5_INCLUDE hdf5_includes)
ildlm_petsc_variable(HDF5_LIB hdf5_libraries)
set(hdf5_hints ${hdf5_includes} ${hdf5_libraries})
list(FILTER hdf5_hints INCLUDE REGEX "^-[IL]/")
list(TRANSFORM hdf5_hints REPLACE "^-[IL]" "")
if(NOT hdf5_hints)
  pkg_check_modules(SYSTEM_HDF5 QUIET hdf5)
  set(hdf5_hints ${SYSTEM_HDF5_INCLUDE_DIRS} ${SYSTEM_HDF5_LIBRARY_DIRS})
endif()
find_path(HDF5_INCLUDE_DIR hdf5.h HINTS ${hdf5_hints})
find_library(HDF5_LIBRARY hdf5 HINTS ${hdf5_hints})
