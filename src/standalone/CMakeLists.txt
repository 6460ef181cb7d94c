# The solvers for programs without PETSc or MPI.
add_library(ildlm_standalone STATIC compact_rows.cpp eigenpairs.cpp factor.cpp import_rows.cpp model_rows.cpp
  shifted_factors.cpp watch.cpp)
target_link_libraries(ildlm_standalone PUBLIC ildlm_eigen ildlm_models PRIVATE ildlm_strategy)
target_compile_options(ildlm_standalone PRIVATE ${ILDLM_KERNEL_OPTIONS})
set_target_properties(ildlm_standalone PROPERTIES UNITY_BUILD OFF)

include(CMakeDependentOption)
cmake_dependent_option(ILDLM_BOTH_SCALARS "Give the interfaces without PETSc both real and complex scalars" ON
  "NOT ILDLM_SANITIZE" OFF)
if(ILDLM_CORE_ONLY OR NOT ILDLM_BOTH_SCALARS)
  return()
endif()

# The numerics are built for PETSc's scalars, and here once more for the other kind. The commands are those of a build
# for the other PETSc, so ccache shares the results.
set(other_scalars ILDLM_CORE_$<IF:$<BOOL:${ILDLM_COMPLEX_SCALARS}>,REAL,COMPLEX>)
foreach(library ildlm_eigen ildlm_strategy ildlm_core)
  get_target_property(directory ${library} SOURCE_DIR)
  get_target_property(sources ${library} SOURCES)
  list(TRANSFORM sources PREPEND ${directory}/)
  add_library(${library}_other STATIC EXCLUDE_FROM_ALL ${sources})
  set_target_properties(${library}_other PROPERTIES UNITY_BUILD OFF)
  target_compile_definitions(${library}_other PRIVATE ${other_scalars})
  target_compile_options(${library}_other PRIVATE $<TARGET_PROPERTY:${library},COMPILE_OPTIONS>)
  target_link_libraries(${library}_other INTERFACE ${library})
  target_link_libraries(ildlm_standalone PRIVATE ${library}_other)
endforeach()
target_link_libraries(ildlm_core_other PRIVATE AMD::AMD METIS::METIS)
target_compile_definitions(ildlm_standalone PUBLIC ${other_scalars})
# The functions that take no scalars are now there twice, and alike.
target_link_options(ildlm_standalone INTERFACE LINKER:--allow-multiple-definition)
