# The numerics. They include no PETSc header, so one build serves every scalar type and index width.
add_library(ildlm_core STATIC
  arrangement.cpp assignment.cpp buffer.cpp crout.cpp dense_level.cpp level.cpp multilevel.cpp ordering.cpp
  pairing.cpp schur.cpp simd.cpp thinning.cpp)
target_link_libraries(ildlm_core PRIVATE AMD::AMD METIS::METIS LAPACK::LAPACK)

# What lets the kernels vectorize; none of it assumes finite numbers.
set(ILDLM_KERNEL_OPTIONS -fopenmp-simd -fno-math-errno -ffp-contract=fast
  $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range> CACHE INTERNAL "")
target_compile_options(ildlm_core PRIVATE ${ILDLM_KERNEL_OPTIONS})
