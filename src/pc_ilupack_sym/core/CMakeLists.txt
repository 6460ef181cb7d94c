# The numerics. They include no PETSc header, and compile alike for both index widths.
add_library(ildlm_core STATIC
  arrangement.cpp assignment.cpp buffer.cpp crout.cpp host_shield.cpp level.cpp multilevel.cpp
  ordering.cpp page_pool.cpp pairing.cpp schur.cpp simd.cpp thinning.cpp)
target_sources(ildlm_core PRIVATE frontal/analysis.cpp frontal/assembly_tree.cpp frontal/factor.cpp frontal/front.cpp
  frontal/solve.cpp frontal/update.cpp)
target_link_libraries(ildlm_core PRIVATE AMD::AMD METIS::METIS)

# Skylake and its successors decode a loop slowly if one of its jumps crosses a 32-byte boundary.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-Wa,-mbranches-within-32B-boundaries ILDLM_ALIGNS_JUMPS)

# What lets the kernels vectorize; none of it assumes finite numbers.
set(ILDLM_KERNEL_OPTIONS -fopenmp-simd -fno-math-errno -ffp-contract=fast
  -Wno-psabi $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>
  $<$<BOOL:${ILDLM_SANITIZE}>:-fno-sanitize-address-use-after-scope>
  $<$<BOOL:${ILDLM_ALIGNS_JUMPS}>:-Wa$<COMMA>-mbranches-within-32B-boundaries> CACHE INTERNAL "")
target_compile_options(ildlm_core PRIVATE ${ILDLM_KERNEL_OPTIONS})

if(ILDLM_CORE_ONLY)
  target_compile_definitions(ildlm_core PUBLIC ILDLM_CORE_REAL ILDLM_CORE_COMPLEX)
else()
  include(CheckSymbolExists)
  set(CMAKE_REQUIRED_INCLUDES ${SLEPC_INCLUDE_DIRS})
  unset(ILDLM_COMPLEX_SCALARS CACHE)
  check_symbol_exists(PETSC_USE_COMPLEX petscconf.h ILDLM_COMPLEX_SCALARS)
  target_compile_definitions(ildlm_core PUBLIC ILDLM_CORE_$<IF:$<BOOL:${ILDLM_COMPLEX_SCALARS}>,COMPLEX,REAL>)
endif()
