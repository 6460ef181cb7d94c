# What all the numerics share. It includes no PETSc header.
add_library(ildlm_base STATIC buffer.cpp interruption.cpp memory.cpp page_pool.cpp simd.cpp)

# Skylake and its successors decode a loop slowly if one of its jumps crosses a 32-byte boundary.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-Wa,-mbranches-within-32B-boundaries ILDLM_ALIGNS_JUMPS)

# What lets the kernels vectorize; none of it assumes finite numbers.
set(ILDLM_KERNEL_OPTIONS -fopenmp-simd -fno-math-errno -ffp-contract=fast
  -Wno-psabi $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>
  $<$<BOOL:${ILDLM_SANITIZE}>:-fno-sanitize-address-use-after-scope>
  $<$<BOOL:${ILDLM_ALIGNS_JUMPS}>:-Wa$<COMMA>-mbranches-within-32B-boundaries> CACHE INTERNAL "")
target_compile_options(ildlm_base PRIVATE ${ILDLM_KERNEL_OPTIONS})

if(ILDLM_CORE_ONLY)
  target_compile_definitions(ildlm_base PUBLIC ILDLM_CORE_REAL ILDLM_CORE_COMPLEX)
else()
  include(CheckSymbolExists)
  set(CMAKE_REQUIRED_INCLUDES ${SLEPC_INCLUDE_DIRS})
  unset(ILDLM_COMPLEX_SCALARS CACHE)
  check_symbol_exists(PETSC_USE_COMPLEX petscconf.h ILDLM_COMPLEX_SCALARS)
  target_compile_definitions(ildlm_base PUBLIC ILDLM_CORE_$<IF:$<BOOL:${ILDLM_COMPLEX_SCALARS}>,COMPLEX,REAL>)
endif()
