# A PETSc has real or complex scalars, never both. If there is a complex one beside a real one, the plugin and the program
# are built a second time, in a tree of their own, and installed under lib/ildlm/complex. The real program hands its
# complex problems to that twin. The target `program` builds both.
add_custom_target(program)
add_dependencies(program anderson)

option(ILDLM_COMPLEX_TWIN "Beside a real program, build one for complex problems if there is a PETSc for it" ON)
set(ILDLM_COMPLEX_TREE ${PROJECT_BINARY_DIR}/complex CACHE PATH "Where that one is built")
if(ILDLM_COMPLEX_SCALARS OR ILDLM_SANITIZE OR NOT ILDLM_COMPLEX_TWIN)
  return()
endif()

# These come from -D, else from the environment, else from Debian's way of naming the directories.
foreach(name PETSC_DIR PETSC_ARCH SLEPC_DIR)
  set(complex_${name} "$ENV{ILDLM_COMPLEX_${name}}")
  if(ILDLM_COMPLEX_${name})
    set(complex_${name} ${ILDLM_COMPLEX_${name}})
  endif()
endforeach()
if(complex_PETSC_DIR)
  foreach(name PETSC_DIR PETSC_ARCH SLEPC_DIR)
    set(ILDLM_COMPLEX_${name} "${complex_${name}}" CACHE STRING "As ${name}, for complex scalars" FORCE)
  endforeach()
else()
  foreach(library petsc slepc)
    string(TOUPPER ${library} name)
    set(variable complex_${name}_DIR)
    file(REAL_PATH "${${library}_root}" real_root)
    string(REGEX REPLACE "-real$" "-complex" ${variable} "${real_root}")
    if("${${variable}}" STREQUAL "${real_root}" OR NOT EXISTS ${${variable}}/lib/pkgconfig)
      message(STATUS "No complex ${library}, so anderson will refuse complex problems: set ILDLM_COMPLEX_PETSC_DIR")
      return()
    endif()
  endforeach()
endif()

# The compilers of a conda environment use that environment's headers and libraries. Ccache cannot tell them from
# those of the real one, and would hand out its objects.
set(complex_cc ${CMAKE_C_COMPILER})
set(complex_cxx ${CMAKE_CXX_COMPILER})
if(EXISTS ${complex_PETSC_DIR}/conda-meta AND EXISTS ${complex_PETSC_DIR}/bin/g++)
  set(complex_cc ${complex_PETSC_DIR}/bin/gcc)
  set(complex_cxx ${complex_PETSC_DIR}/bin/g++)
  set(without_ccache ${CMAKE_COMMAND} -E env CCACHE_DISABLE=1)
endif()

# With DT_RPATH, LD_LIBRARY_PATH cannot give the twin the real plugin or PETSc, which have the same names.
set(settings -DCMAKE_C_COMPILER=${complex_cc} -DCMAKE_CXX_COMPILER=${complex_cxx}
  -DPETSC_DIR=${complex_PETSC_DIR} -DPETSC_ARCH=${complex_PETSC_ARCH} -DSLEPC_DIR=${complex_SLEPC_DIR}
  -DILDLM_BUILD_TESTS=OFF -DILDLM_PYTHON_MODULE=OFF -DCMAKE_INSTALL_BINDIR=bin -DCMAKE_INSTALL_LIBDIR=lib
  -DCMAKE_EXE_LINKER_FLAGS=-Wl,--disable-new-dtags)
foreach(name CMAKE_BUILD_TYPE CMAKE_CXX_FLAGS CMAKE_MAKE_PROGRAM CMAKE_UNITY_BUILD CMAKE_UNITY_BUILD_BATCH_SIZE ILDLM_WERROR)
  if(NOT "${${name}}" STREQUAL "")
    list(APPEND settings "-D${name}=${${name}}")
  endif()
endforeach()

set(twin ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/ildlm/complex)
set(configured ${PROJECT_BINARY_DIR}/complex-settings)
file(CONFIGURE OUTPUT ${configured} CONTENT "${ILDLM_COMPLEX_TREE};${settings}")
add_custom_command(OUTPUT ${ILDLM_COMPLEX_TREE}/configured DEPENDS ${configured} VERBATIM
  COMMENT "Configuring the program for complex problems"
  COMMAND ${CMAKE_COMMAND} -E rm -f ${ILDLM_COMPLEX_TREE}/CMakeCache.txt
  COMMAND ${CMAKE_COMMAND} -S ${PROJECT_SOURCE_DIR} -B ${ILDLM_COMPLEX_TREE} -G ${CMAKE_GENERATOR} --log-level=WARNING ${settings}
  COMMAND ${CMAKE_COMMAND} -E touch ${ILDLM_COMPLEX_TREE}/configured)
# Whatever changes the twin changes the real program first.
add_custom_command(OUTPUT ${twin}/bin/anderson DEPENDS ${ILDLM_COMPLEX_TREE}/configured anderson ildlm VERBATIM USES_TERMINAL
  COMMENT "Building the program for complex problems"
  COMMAND ${without_ccache} ${CMAKE_COMMAND} --build ${ILDLM_COMPLEX_TREE} --target anderson
  COMMAND ${CMAKE_COMMAND} --install ${ILDLM_COMPLEX_TREE} --component program --prefix ${twin}
  COMMAND ${CMAKE_COMMAND} -E touch ${twin}/bin/anderson)
add_custom_target(complex_twin ALL DEPENDS ${twin}/bin/anderson)
add_dependencies(program complex_twin)
install(DIRECTORY ${twin} DESTINATION ${CMAKE_INSTALL_LIBDIR}/ildlm USE_SOURCE_PERMISSIONS)
